import { AsyncResourceStack, closing, ResourceStack, withContext } from "resource-stack";
import { asyncDispose, AsyncDisposableStack, DisposableStack, dispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { expectError, fail, label, settle, thrown } from "../support.js";

function connection() {
  return {
    closed: 0,
    close() {
      this.closed++;
    },
    async end() {
      await settle();
      this.closed++;
    },
  };
}

describe("closing as a disposable", () => {
  test("has the object as its value, and closes it under `using` and on every kind of stack", async () => {
    const thing = connection();
    {
      using held = closing(thing);
      expect([held.value === thing, thing.closed]).toEqual([true, 0]);
    }
    for (const Stack of [ResourceStack, DisposableStack, AsyncResourceStack, AsyncDisposableStack]) {
      await using stack = new Stack();
      stack.use(closing(thing));
    }
    expect(thing.closed).toBe(5);
  });

  test("closes once, however disposals and an exit follow each other", async () => {
    const ends = [(it) => it[dispose](), (it) => it[asyncDispose](), (it) => withContext(it)];
    for (const [first, second] of ends.flatMap((a) => ends.map((b) => [a, b])).slice(0, -1)) {
      const held = closing(connection());
      await first(held);
      await second(held);
      expect(held.value.closed).toBe(1);
    }
  });

  test("does not try again after the method threw", async () => {
    const held = closing({ close: fail("close") });
    expect(label(await thrown(() => held[dispose]()))).toBe("close");
    expect(held[dispose]()).toBe(undefined);
  });

  test("awaits a promise under `await using` and on an async stack", async () => {
    const thing = connection();
    {
      await using _ = closing(thing, "end");
    }
    expect(thing.closed).toBe(1);
    await AsyncResourceStack.run((stack) => stack.use(closing(thing, "end")));
    expect(thing.closed).toBe(2);
  });

  test("throws for a promise in sync code, and keeps its rejection", async () => {
    const body = (stack) => stack.use(closing({ end: async () => fail("end")() }, "end"));
    const error = await expectError(
      () => ResourceStack.run(body),
      TypeError,
      /^end\(\) returned a promise: use `await using`/,
    );
    expect(label(await thrown(() => error.cause))).toBe("end");
  });
});
