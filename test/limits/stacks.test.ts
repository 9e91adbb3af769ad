// Sizes at which recursion would overflow, and quadratic work would not end within the test timeout.
import { suppress } from "resource-stack";
import { AsyncDisposableStack, DisposableStack } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { heapUsed } from "../memory.js";
import { describeBoth, fail, settle, thrown } from "../support.js";

describeBoth("limits", ({ Stack, end, within, isAsync }) => {
  for (const Class of [Stack, isAsync ? AsyncDisposableStack : DisposableStack]) {
    test(`${Class.name} unwinds a million entries, of at most 64 bytes each`, async () => {
      const stack = new Class();
      let count = 0;
      const cleanup = () => void count++;
      const before = await heapUsed();
      for (let i = 0; i < 1e6; i++) stack.defer(cleanup);
      expect((await heapUsed()) - before).toBeLessThanOrEqual(64e6);
      await end(stack);
      expect(count).toBe(1e6);
    });

    test(`${Class.name} keeps the errors of 100,000 cleanups`, async () => {
      const stack = new Class();
      for (let i = 0; i < 1e5; i++) stack.defer(fail(i));
      let error = await thrown(() => end(stack));
      expect(error.message.length).toBeLessThan(500);
      let count = 0;
      for (; error.error?.message === String(count); error = error.suppressed) count++;
      expect([count, error.message]).toEqual([99_999, "99999"]);
    });

    test(`${Class.name} lets go of each resource as it exits`, async () => {
      const stack = new Class();
      const alive = [];
      const probe = () => {
        globalThis.gc();
        alive.push(refs.filter((ref) => ref.deref()).length);
      };
      // The list in a function of its own, so that no variable here holds a resource.
      const add = () => new WeakRef(stack.adopt({}, () => {}));
      const refs = [add()];
      stack.defer(probe);
      refs.push(add(), add());
      await settle();
      await end(stack);
      await settle();
      probe();
      expect(alive).toEqual([1, 0]);
      expect(stack.disposed).toBe(true);
    });
  }

  test("suppress walks 100,000 errors from exits", async () => {
    const run = () =>
      Stack.run((stack) => {
        stack.push(suppress((error) => error.message !== "500"));
        for (let i = 0; i < 1e5; i++) stack.push(fail(i));
      });
    expect((await thrown(run)).message).toBe("500");
  });

  test("100,000 cleanups may each close their stack", async () => {
    const stack = new Stack();
    let count = 0;
    for (let i = 0; i < 1e5; i++)
      stack.callback(() => {
        count++;
        return stack.close();
      });
    await stack.close();
    expect(count).toBe(1e5);
  });

  test("stacks and children nest 100,000 deep", async () => {
    const root = new Stack();
    let [stack, count] = [root, 0];
    for (let i = 0; i < 1e5; i++) {
      stack.onFailure(() => void count++);
      stack = i % 2 ? stack.child() : await stack.enterContext(new Stack());
    }
    expect((await thrown(() => within(root, fail("body")))).message).toBe("body");
    expect(count).toBe(1e5);
  });

  for (const [order, pick] of Object.entries({
    "oldest first": () => 0,
    "newest first": (length) => length - 1,
    scattered: (length, i) => (i * 7919) % length,
  })) {
    test(`a parent stays flat over a million children, disposed ${order}`, async () => {
      const parent = new Stack();
      const open = [];
      let closed = 0;
      const before = await heapUsed();
      for (let i = 0; i < 1e6; i++) {
        open.push(parent.child());
        open.at(-1).defer(() => void closed++);
        if (open.length > 50) await end(open.splice(pick(open.length, i), 1)[0]);
      }
      expect((await heapUsed()) - before).toBeLessThan(2e6);
      await end(parent);
      expect(closed).toBe(1e6);
    });
  }
});
