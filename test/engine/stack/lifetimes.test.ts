import { expect, test } from "vitest";
import { describeBoth, expectError, recorder } from "../../support.js";

describeBoth("a child", ({ Stack, end }) => {
  test("ends with its parent, in its place, and is sealed", async () => {
    const { log, resource } = recorder();
    const parent = new Stack();
    parent.use(resource("below"));
    const child = parent.child();
    parent.use(resource("above"));
    await child.close();
    child.use(resource("child"));
    await parent.close();
    expect(log).toEqual(["dispose above", "dispose child", "dispose below"]);
    expect([parent.disposed, child.disposed]).toEqual([false, true]);
  });

  test("may end earlier, in any order, also after the parent's entries have moved", async () => {
    for (const order of ["012", "021", "102", "120", "201", "210"]) {
      const { log, resource } = recorder();
      const parent = new Stack();
      const children = [0, 1, 2].map((id) => {
        const child = parent.child();
        child.use(resource(id));
        return child;
      });
      await end(children[order[0]]);
      const moved = parent.move();
      await end(children[order[1]]);
      await end(moved);
      expect(log).toEqual([...order].map((id) => `dispose ${id}`));
    }
  });

  test("may be ended by a cleanup of its parent's or a sibling's", async () => {
    const { log, resource } = recorder();
    const parent = new Stack();
    parent.use(resource("below"));
    const [first, second] = [parent.child(), parent.child()];
    first.use(resource("first"));
    second.defer(() => end(first));
    second.defer(() => end(second));
    await end(parent);
    expect(log).toEqual(["dispose first", "dispose below"]);
  });
});

describeBoth("a signal", ({ Stack, end }) => {
  if (typeof AbortController === "undefined") {
    test("needs AbortController", () =>
      expectError(() => new Stack().signal, TypeError, /needs AbortController/));
    return;
  }

  test("is aborted before the first cleanup, and renewed while the stack is usable", async () => {
    const stack = new Stack();
    const { signal } = stack;
    const seen = [signal.aborted, stack.signal === signal];
    stack.defer(() => void seen.push(signal.aborted));
    await stack.close();
    seen.push(stack.signal.aborted);
    expect(seen).toEqual([false, true, true, false]);
  });

  test("is already aborted when first read during or after the end", async () => {
    const [during, after] = [new Stack(), new Stack()];
    const seen = [];
    during.defer(() => void seen.push(during.signal.aborted));
    await during.close();
    await end(after);
    expect([...seen, after.signal.aborted]).toEqual([true, true]);
  });

  test("follows the entries that use it", async () => {
    const stack = new Stack();
    const { signal } = stack;
    const moved = stack.popAll();
    await end(stack);
    expect(signal.aborted).toBe(false);
    await end(moved);
    expect(signal.aborted).toBe(true);
  });
});
