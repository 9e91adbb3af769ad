// From the source, since no entry exports these.
import { expect, test } from "vitest";
import { newController } from "../../../src/engine/blocks/controller.js";
import { interruptionOf, newAbort, noteAbort, reasonOf } from "../../../src/engine/blocks/signal.js";
import { ensureWorkState } from "../../../src/engine/blocks/state.js";
import { AsyncResourceStack, patch, withContext } from "../../../src/index.js";
import { scopeOf } from "../rescue/support.js";

test("a stack that was never aborted has no reason and no interruption", () => {
  const scope = scopeOf(new AsyncResourceStack());
  expect([reasonOf(scope), interruptionOf(scope)]).toEqual([undefined, undefined]);
});

// Each abort's reason is its place in the list.
test.each([
  ["task outside", [true, true], 1],
  ["ending outside outside", [true, true, false], 1],
  ["task ending", [true, false], undefined],
  ["outside outside", [true, false], undefined],
])("of the aborts %s, the first stays, and only the first from outside is news", (sources, news, later) => {
  const work = ensureWorkState(scopeOf(new AsyncResourceStack()));
  expect(sources.split(" ").map((source, index) => noteAbort(work, newAbort(source, index)))).toEqual(news);
  expect([work.abort.reason, work.abort.later?.reason]).toEqual([0, later]);
});

test("blocks that succeed abort their signals with one reason", async () => {
  const reasonOfBlock = async () => (await AsyncResourceStack.run((stack) => stack.signal)).reason;
  expect(await reasonOfBlock()).toBe(await reasonOfBlock());
});

test("a runtime's own controller is used as it is", () => {
  expect(newController()).toBeInstanceOf(AbortController);
});

test("a signal that had no reason gets one that only the first abort can set", () => {
  class OldController {
    signal = { aborted: false };
    abort() {
      this.signal.aborted = true;
    }
  }
  const controller = withContext(patch(globalThis, "AbortController", OldController), newController);
  const { signal } = controller;
  expect(["reason" in signal, Reflect.set(signal, "reason", "early")]).toEqual([true, false]);
  controller.abort("first");
  controller.abort("second");
  expect([Reflect.set(signal, "reason", "late"), signal.reason]).toEqual([false, "first"]);
});
