// Ways in which a swallowed error, or an old `complete()`, could pass for a success.
import { AsyncResourceStack, errorsOf, suppress } from "resource-stack";
import { expect, test } from "vitest";
import { describeBoth, fail, label, recorder, thrown } from "../../support.js";

describeBoth("success is not guessed", ({ Stack }) => {
  test("by the child of a child whose owner is still running", async () => {
    const { log, watcher } = recorder();
    function body(parent) {
      const grandchild = parent.child().enter().child();
      grandchild.push(watcher("grandchild"));
      grandchild.push(() => true);
      throw new Error("parent");
    }
    expect(label(await thrown(() => Stack.run(body)))).toBe("parent");
    expect(log).toEqual(["grandchild: unknown"]);
  });

  test("and no error arrives twice when such a child takes one out", async () => {
    async function body(parent) {
      await parent.child().enter().enterContext(suppress(RangeError));
      parent.defer(fail("cleanup"));
      throw new RangeError("body");
    }
    const errors = errorsOf(await thrown(() => Stack.run(body))).map(label);
    expect(errors.filter((each) => each === "cleanup")).toEqual(["cleanup"]);
  });

  test("from a complete() that came during an earlier closing", async () => {
    const { log, watcher } = recorder();
    const stack = new Stack();
    stack.defer(() => stack.complete());
    await stack.close();
    stack.push(watcher("later"));
    await stack.close();
    expect(log).toEqual(["later: unknown"]);
  });
});

test("a stack that swallows the failure of its enterAll sees no success", async () => {
  const { log, watcher } = recorder();
  const inner = new AsyncResourceStack();
  inner.push(watcher("inner"));
  inner.push(() => true);
  const entering = () => new AsyncResourceStack().enterAll([inner, Promise.reject(new Error("open"))]);
  expect([label(await thrown(entering)), log]).toEqual(["open", ["inner: unknown"]]);
});
