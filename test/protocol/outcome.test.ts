import { SuppressedError } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { describeBoth, fail, label, recorder, thrown } from "../support.js";

const swallow = () => true;
const withCause = (message, cause) => Object.assign(new Error(message), { cause });

describeBoth("outcomes", ({ Stack, end, within, isAsync }) => {
  /** What `run` throws when the body throws `error` over these exits. */
  const failOver = (error, ...exits) =>
    thrown(() =>
      Stack.run((stack) => {
        exits.forEach((exit) => stack.push(exit));
        throw error;
      }),
    );

  test("`throw undefined` is a failure", async () => {
    let seen;
    expect(await failOver(undefined, (outcome) => void (seen = outcome))).toBe(undefined);
    expect(Object.entries(seen)).toEqual([
      ["status", "failure"],
      ["error", undefined],
    ]);
    expect(label(await failOver(undefined, fail("cleanup")))).toBe("(cleanup over undefined)");
  });

  test("only an exit that returns exactly true swallows", async () => {
    expect(
      await failOver(
        "kept",
        () => 1,
        () => "true",
        () => ({}),
      ),
    ).toBe("kept");
    const body = (stack) => {
      stack.callback(swallow);
      stack.defer(swallow);
      throw "kept";
    };
    expect(await thrown(() => Stack.run(body))).toBe("kept");
    expect(await Stack.run((stack) => fail("gone")(stack.push(swallow)))).toBe(undefined);
  });

  for (const [ending, finish, after] of [
    ["success", (stack) => within(stack, () => {}), "success"],
    ["failure", (stack) => within(stack, fail("body")), "success"],
    ["unknown", (stack) => end(stack), "unknown"],
    [
      "declared success",
      (stack) => {
        stack.complete();
        return end(stack);
      },
      "success",
    ],
  ]) {
    test(`a cleanup's error, once swallowed, turns ${ending} into ${after}`, async () => {
      const { log, watcher } = recorder();
      const stack = new Stack();
      stack.push(watcher("below"));
      stack.push((outcome) => outcome.status === "failure");
      stack.defer(fail("cleanup"));
      await finish(stack);
      expect(log).toEqual([`below: ${after}`]);
    });
  }

  test("complete() counts for one unwinding, and a real failure outranks it", async () => {
    const { log, watcher } = recorder();
    const stack = new Stack();
    for (const finish of [() => stack.close(), () => thrown(() => within(stack, fail("real")))]) {
      stack.push(watcher("first"));
      stack.complete();
      await finish();
      stack.push(watcher("next"));
      await stack.close();
    }
    expect(log).toEqual(["first: success", "next: unknown", "first: failure real", "next: unknown"]);
  });

  test("errors pile up as the runtime's SuppressedError, with a short message that names both", async () => {
    const error = await failOver(new Error("body"), fail("second"), fail("first"));
    expect(label(error)).toBe("(second over (first over body))");
    expect(error).toBeInstanceOf(globalThis.SuppressedError ?? SuppressedError);
    expect(error).toBeInstanceOf(SuppressedError);
    expect(error.message).toBe("3 errors: [1] body; [2] first; [3] second");
    expect((await failOver("x".repeat(1e5), fail("y".repeat(1e5)))).message.length < 500).toBe(true);
  });

  test("errors that cannot be printed or inspected are kept too", async () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    for (const odd of [Object.create(null), Symbol("odd"), proxy]) {
      const error = await failOver(new Error("body"), () => {
        throw odd;
      });
      expect(error.error === odd).toBe(true);
    }
  });

  test("an exit that rethrows, or throws an error caused by what it saw, is not wrapped", async () => {
    const original = new Error("body");
    const throwing = (make) => (outcome) => {
      throw make(outcome.error);
    };
    expect(
      await failOver(
        original,
        throwing((error) => error),
      ),
    ).toBe(original);
    expect(
      label(
        await failOver(
          original,
          throwing((error) => withCause("outer", withCause("inner", error))),
        ),
      ),
    ).toBe("outer");
    const loop = withCause("loop");
    loop.cause = loop;
    expect(
      label(
        await failOver(
          original,
          throwing(() => loop),
        ),
      ),
    ).toBe("(loop over body)");
  });

  const forwarding = (inner) => ({
    enter: () => inner,
    exit: (outcome) => inner.exit(outcome),
  });
  for (const [how, nest] of [
    ["an entered stack", (outer) => outer.enterContext(new Stack())],
    ["a child", (outer) => outer.child()],
    ["a stack behind a user's manager", (outer) => outer.enterContext(forwarding(new Stack()))],
  ]) {
    test(`${how} acts as if its entries stood in the outer stack`, async () => {
      const { log, watcher } = recorder();
      const outer = new Stack();
      outer.push(watcher("outer"));
      const inner = await nest(outer);
      inner.defer(fail("last"));
      inner.push(watcher("after the swallow"));
      inner.push(swallow);
      inner.push(watcher("before the swallow"));
      inner.defer(fail("inner"));
      outer.defer(fail("top"));
      expect(label(await thrown(() => outer.close()))).toBe("last");
      expect(log).toEqual([
        "before the swallow: failure (inner over top)",
        "after the swallow: unknown",
        "outer: failure last",
      ]);
    });

    test(`the success declared on ${how} stays inside it`, async () => {
      const { log, watcher } = recorder();
      const outer = new Stack();
      outer.push(watcher("outer"));
      const inner = await nest(outer);
      inner.push(watcher("inner"));
      inner.complete();
      await outer.close();
      expect(log).toEqual(["inner: success", "outer: unknown"]);
    });
  }

  test("exit reports whether it swallowed, and a stack may stand in itself", async () => {
    const stack = new Stack();
    const outcome = Object.freeze({ status: "failure", error: new Error("given") });
    await stack.enterContext(stack);
    expect(await stack.exit(outcome)).toBe(false);
    stack.push(isAsync ? async () => true : swallow);
    expect(await stack.exit(outcome)).toBe(true);
    stack.defer(fail("cleanup"));
    expect(label(await thrown(() => stack.exit(outcome)))).toBe("(cleanup over given)");
  });
});
