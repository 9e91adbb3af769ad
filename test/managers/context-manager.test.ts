import { ResourceStack } from "resource-stack";
import { expect, test } from "vitest";
import { describeBoth, expectError, fail, label, recorder, show, thrown } from "../support.js";

describeBoth("a generator manager", ({ manage, within, Stack }) => {
  const endUnknown = async (manager) => {
    const stack = new Stack();
    await stack.enterContext(manager);
    await stack.close();
  };

  test("gets its arguments and this, starts on entry, and learns the outcome from yield", async () => {
    const { log } = recorder();
    const owner = {
      prefix: "#",
      open: manage(function* (id) {
        log.push("start");
        log.push(show(yield this.prefix + id));
      }),
    };
    const manager = owner.open(1);
    expect(log).toEqual([]);
    expect(await within(manager)).toBe("#1");
    await endUnknown(owner.open(2));
    expect(log).toEqual(["start", "success", "start", "unknown"]);
  });

  test("gets a failure at the yield, and may pass it on, swallow it or add to it", async () => {
    const handling = manage(function* (handle) {
      try {
        yield;
      } catch (error) {
        handle(error);
      }
    });
    const rethrow = (error) => {
      throw error;
    };
    expect(await thrown(() => within(handling(rethrow), () => rethrow(undefined)))).toBe(undefined);
    expect(
      await within(
        handling(() => {}),
        fail("body"),
      ),
    ).toBe(undefined);
    expect(label(await thrown(() => within(handling(fail("new")), fail("body"))))).toBe("(new over body)");
  });

  test("does not repeat an error that its own `using` has already wrapped", async () => {
    const opened = manage(function* () {
      using stack = new ResourceStack();
      yield stack.defer(fail("cleanup"));
    });
    expect(label(await thrown(() => within(opened(), fail("body"))))).toBe("(cleanup over body)");
  });

  test("must yield, and only once, and is single-use", async () => {
    const { log } = recorder();
    await expectError(() => within(manage(function* () {})()), TypeError, /did not yield/);
    const twice = manage(function* (onClose) {
      try {
        yield;
        yield;
      } finally {
        onClose();
      }
    });
    await expectError(() => within(twice(() => log.push("closed"))), TypeError, /yielded a second time/);
    expect(log).toEqual(["closed"]);
    expect(label(await thrown(() => within(twice(fail("closing")))))).toMatch(
      /^\(closing over .*second time/,
    );
    const once = manage(function* () {
      yield;
    })();
    await expectError(() => once.exit({ status: "success" }), TypeError, /not entered/);
    await within(once, () => expectError(() => within(once), TypeError, /entered twice/));
    await expectError(() => within(once), TypeError, /entered twice/);
  });

  test("keeps the body's error when it yields again after a failure", async () => {
    const stubborn = manage(function* () {
      try {
        yield;
      } catch {
        yield;
      }
    });
    expect(label(await thrown(() => within(stubborn(), fail("body"))))).toMatch(/second time.* over body\)$/);
  });

  test("when transactional, rolls back on unknown with an error that never gets out", async () => {
    const { log } = recorder();
    const saving = manage(
      function* (cleanup = () => {}) {
        using stack = new ResourceStack();
        stack.defer(cleanup);
        try {
          yield;
          log.push("commit");
        } catch (error) {
          log.push("rollback");
          throw error;
        }
      },
      { transactional: true },
    );
    await within(saving());
    await endUnknown(saving());
    expect(label(await thrown(() => endUnknown(saving(fail("cleanup")))))).toBe("cleanup");
    expect(label(await thrown(() => within(saving(), fail("body"))))).toBe("body");
    expect(log).toEqual(["commit", "rollback", "rollback", "rollback"]);
  });
});
