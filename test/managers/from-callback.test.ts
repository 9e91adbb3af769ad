import { AsyncResourceStack, fromCallback, ResourceStack, withAsyncContext } from "resource-stack";
import { describe, expect, test } from "vitest";
import { expectError, fail, gate, label, recorder, settle, thrown } from "../support.js";

/** An owner in the manner of a database's `transaction(callback)`. */
function transactionIn(log, { commit = () => {}, rollback = (error) => Promise.reject(error) } = {}) {
  return fromCallback(async (use) => {
    await settle();
    log.push("begin");
    try {
      await use("tx", "ignored");
    } catch (error) {
      await settle();
      log.push("rollback");
      return rollback(error);
    }
    await settle();
    log.push("commit");
    commit();
    return true;
  });
}

async function endUnknown(manager) {
  const stack = new AsyncResourceStack();
  await stack.enterContext(manager);
  await stack.disposeAsync();
}

const wrap = (cause) => Promise.reject(Object.assign(new Error("wrapped"), { cause }));

describe("fromCallback", () => {
  test("gives the callback's argument, commits on success, and waits for the owner", async () => {
    const log = [];
    const manager = transactionIn(log);
    await settle();
    expect(log).toEqual([]);
    expect(
      await withAsyncContext(manager, (value) => {
        log.push(value);
        return 1;
      }),
    ).toBe(1);
    expect(log).toEqual(["begin", "tx", "commit"]);
  });

  test("a failure rolls back and arrives once, whatever the owner makes of it", async () => {
    for (const [rollback, expected] of [
      [undefined, "body"],
      [() => true, "body"],
      [wrap, "wrapped"],
      [fail("rollback"), "(rollback over body)"],
    ]) {
      const log = [];
      const block = () => withAsyncContext(transactionIn(log, { rollback }), fail("body"));
      expect([label(await thrown(block)), log]).toEqual([expected, ["begin", "rollback"]]);
    }
  });

  test("an unknown outcome rolls back, and only the owner's own errors come out", async () => {
    const log = [];
    await endUnknown(transactionIn(log));
    await endUnknown(transactionIn(log, { rollback: wrap }));
    expect(log).toEqual(["begin", "rollback", "begin", "rollback"]);
    const both = (suppressed) => Promise.reject({ message: "", error: new Error("rollback"), suppressed });
    for (const rollback of [fail("rollback"), both])
      expect(label(await thrown(() => endUnknown(transactionIn(log, { rollback }))))).toBe("rollback");
  });

  test("a commit that fails is the failure that the entries below see", async () => {
    const { log, watcher } = recorder();
    const block = async (stack) => {
      stack.push(watcher("below"));
      await stack.enterContext(transactionIn([], { commit: fail("commit") }));
    };
    expect(label(await thrown(() => AsyncResourceStack.run(block)))).toBe("commit");
    expect(log).toEqual(["below: failure commit"]);
  });

  test("an owner that fails first fails the entering", async () => {
    const owners = [
      fail("owner"),
      () => settle().then(fail("owner")),
      (use) => {
        use();
        return fail("owner")();
      },
      async (use) => {
        use();
        return fail("owner")();
      },
    ];
    for (const owner of owners) expect(label(await thrown(() => fromCallback(owner).enter()))).toBe("owner");
  });

  test("an owner that gives up during the block fails it, and its callback does not succeed", async () => {
    const timeout = gate();
    let callback;
    const manager = fromCallback((use) => Promise.race([(callback = use()), timeout.promise]));
    const body = () => {
      timeout.reject(new Error("timed out"));
      return settle();
    };
    expect(label(await thrown(() => withAsyncContext(manager, body)))).toBe("timed out");
    expect(label(await thrown(() => callback))).toBe("timed out");
  });

  test("an owner that never calls back is refused, and so is its late call", async () => {
    let late;
    const enter = () => fromCallback(async (use) => void (late = use)).enter();
    const error = await expectError(enter, TypeError, /ended without calling back/);
    expect(await thrown(late)).toBe(error);
    await expectError(
      () => fromCallback(() => {}).enter(),
      TypeError,
      /returned undefined: return the promise/,
    );
  });

  test("an owner that does not wait for its callback is refused", async () => {
    await expectError(() => fromCallback(async (use) => void use()).enter(), TypeError, /did not wait/);
    const end = gate();
    const manager = fromCallback((use) => {
      use();
      return end.promise;
    });
    await expectError(
      () =>
        withAsyncContext(manager, () => {
          end.open();
          return settle();
        }),
      TypeError,
      /did not wait/,
    );
  });

  test("an owner that retries is refused, even if it hides that", async () => {
    const retrying = fromCallback((use) => use().catch(() => use().catch(() => {})));
    const error = await thrown(() => withAsyncContext(retrying, fail("body")));
    expect(label(error)).toMatch(
      /^\(fromCallback\(\) got an owner that called back again: [^(]* over body\)$/,
    );
    const twice = fromCallback((use) => use().then(use));
    await expectError(() => withAsyncContext(twice, () => {}), TypeError, /called back again/);
  });

  test("a value that is a rejected promise fails the entering, and ends the owner", async () => {
    let ended = false;
    const manager = fromCallback((use) =>
      use(Promise.reject(new Error("value"))).finally(() => (ended = true)),
    );
    expect([label(await thrown(() => manager.enter())), ended]).toEqual(["value", true]);
  });

  test("an owner may return any thenable", async () => {
    const manager = fromCallback((use) => ({ then: (done, failed) => use(1).then(done, failed) }));
    expect(await withAsyncContext(manager, (value) => value)).toBe(1);
  });

  test("misuse", async () => {
    await expectError(() => fromCallback(Promise.resolve()), TypeError, /got a promise: pass a function/);
    const manager = fromCallback((use) => use());
    await expectError(() => new ResourceStack().enterContext(manager), TypeError, /AsyncResourceStack/);
    await expectError(() => manager.exit({ status: "success" }), TypeError, /exited while not entered/);
    await withAsyncContext(manager, () => expectError(() => manager.enter(), TypeError, /entered twice/));
  });
});
