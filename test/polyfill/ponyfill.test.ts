// The specification's fine print is checked by test262 and by the comparison with Node's native classes.
import {
  AsyncDisposableStack,
  asyncDispose,
  DisposableStack,
  dispose,
  SuppressedError,
} from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { expectError, fail, gate, label, recorder, settle, thrown } from "../support.js";

for (const [Stack, symbol] of [
  [DisposableStack, dispose],
  [AsyncDisposableStack, asyncDispose],
]) {
  describe(Stack.name, () => {
    test("disposes once, in reverse, and keeps every error", async () => {
      const { log, resource } = recorder();
      const stack = Object.freeze(new Stack());
      stack.use(resource("a", fail("last")));
      stack.use(null);
      stack.adopt("b", (value) => log.push(value));
      stack.defer(() => {
        throw undefined;
      });
      const error = await thrown(() => stack[symbol]());
      await stack[symbol]();
      expect(error).toBeInstanceOf(SuppressedError);
      expect([label(error), stack.disposed, ...log]).toEqual([
        "(last over undefined)",
        true,
        "b",
        "dispose a",
      ]);
    });

    test("moves its entries, and then refuses more", async () => {
      const { log, resource } = recorder();
      const stack = new Stack();
      stack.use(resource("a"));
      const moved = stack.move();
      await stack[symbol]();
      for (const method of ["use", "adopt", "defer", "move"])
        await expectError(() => stack[method](), ReferenceError, /disposed/);
      expect(log).toEqual([]);
      await moved[symbol]();
      expect(log).toEqual(["dispose a"]);
    });

    test("refuses what is not disposable, and foreign receivers", async () => {
      for (const value of [1, "text", {}, { [dispose]: 1 }])
        await expectError(() => new Stack().use(value), TypeError, /^use\(\) got/);
      expect(await thrown(() => Stack.prototype[symbol].call({}))).toBeInstanceOf(TypeError);
    });

    test("has an ordinary dispose method, since Node 24.10 refuses a bound one", () => {
      expect(String(new Stack()[symbol]).includes("[native code]")).toBe(false);
    });
  });
}

test("AsyncDisposableStack awaits async disposers, and not the result of sync ones", async () => {
  const { log } = recorder();
  {
    await using stack = new AsyncDisposableStack();
    stack.defer(() => log.push("last"));
    stack.use({ [dispose]: () => gate().promise });
    stack.use({ [asyncDispose]: () => settle().then(() => log.push("first")) });
  }
  expect(log).toEqual(["first", "last"]);
});

test("SuppressedError works with and without `new`, and can be extended", () => {
  class Special extends SuppressedError {}
  for (const error of [
    new SuppressedError(1, 2, "text"),
    SuppressedError(1, 2, "text"),
    new Special(1, 2, "text"),
  ]) {
    expect(error).toBeInstanceOf(Error);
    expect(error).toBeInstanceOf(SuppressedError);
    expect([String(error), error.error, error.suppressed]).toEqual(["SuppressedError: text", 1, 2]);
  }
  expect([
    new SuppressedError() instanceof Special,
    new Error() instanceof SuppressedError,
    1 instanceof SuppressedError,
  ]).toEqual([false, false, false]);
});
