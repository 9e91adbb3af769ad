// Sizes at which recursion would overflow, and quadratic work would not end within the test timeout.
import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import { aborted, AsyncResourceStack, sharedByKey } from "resource-stack";
import { dispose } from "resource-stack/ponyfill";
import { trackLeaks } from "resource-stack/testing";
import { expect, test } from "vitest";
import { heapUsed } from "../memory.js";
import { fail, gate, settle, thrown } from "../support.js";

test.each(["run", "spawn"])(
  "a million blocks from %s leave the parent and a shared signal flat",
  async (method) => {
    const parent = new AsyncResourceStack();
    const { signal } = new AbortController();
    let closed = 0;
    const body = (stack) => stack.defer(() => void closed++);
    const before = await heapUsed();
    for (let i = 0; i < 1e6; i++) await parent[method](body, { signal, timeout: i % 100 ? undefined : 1e6 });
    expect((await heapUsed()) - before).toBeLessThan(2e6);
    expect([closed, getEventListeners(signal, "abort").length, parent.disposed]).toEqual([1e6, 0, false]);
  },
);

test("100,000 blocks at once share one listener, and all end at an abort", async () => {
  const parent = new AsyncResourceStack();
  const controller = new AbortController();
  const { signal } = controller;
  const blocks = Array.from({ length: 1e5 }, () =>
    thrown(() => parent.run(() => aborted(signal), { signal })),
  );
  expect(getEventListeners(signal, "abort").length).toBe(1);
  controller.abort("why");
  await parent.close();
  expect(new Set(await Promise.all(blocks))).toEqual(new Set(["why"]));
});

test("100,000 tasks that fail at once all arrive", async () => {
  let error = await thrown(() =>
    AsyncResourceStack.run((stack) => {
      for (let i = 0; i < 1e5; i++) stack.spawn(fail(i));
    }),
  );
  let count = 1;
  for (; error.suppressed; error = error.suppressed) count++;
  expect(count).toBe(1e5);
});

test("an abort passes through blocks nested 100,000 deep", async () => {
  const root = new AsyncResourceStack();
  const work = gate();
  let [stack, count] = [root, 0];
  for (let i = 0; i < 1e5; i++)
    stack.spawn((own) => {
      (stack = own).onFailure(() => void count++);
      return work.promise;
    });
  const closed = root.close();
  expect(stack.signal.aborted).toBe(true);
  work.open();
  await closed;
  expect(count).toBe(1e5);
});

test("trackLeaks counts running blocks and failed tasks, but no finished ones", async () => {
  const tracker = trackLeaks();
  const stack = new AsyncResourceStack();
  await stack.run(() => {});
  stack.run(() => gate().promise);
  stack.spawn(fail("task"));
  await settle();
  expect(tracker[dispose]).toThrow(/found 1 stack.*\n {2}1 running block and 1 failed task/);
});

test("a key whose opening hangs does not keep the blocks that have stopped waiting for it", async () => {
  const opening = gate();
  const app = new AsyncResourceStack();
  const keys = await app.enterContext(sharedByKey(() => opening.promise));
  let signal;
  function body(block) {
    signal = new WeakRef(block.signal);
    return block.enterContext(keys.get("a"));
  }
  const controller = new AbortController();
  const running = thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
  controller.abort("stop");
  expect(await running).toBe("stop");
  await settle();
  globalThis.gc();
  expect(signal.deref()).toBe(undefined);
  opening.open();
  await app.close();
});

test("nor does it keep their errors or their stores", async () => {
  const storage = new AsyncLocalStorage();
  const opening = gate();
  const app = new AsyncResourceStack();
  const keys = await app.enterContext(sharedByKey(() => opening.promise));
  const held = [];
  function request() {
    const [store, reason, controller] = [{}, new Error("stop"), new AbortController()];
    held.push(new WeakRef(store), new WeakRef(reason));
    const body = (block) => block.enterContext(keys.get("a"));
    const running = storage.run(store, () => AsyncResourceStack.run(body, { signal: controller.signal }));
    controller.abort(reason);
    return running.catch(() => {});
  }
  for (let i = 0; i < 100; i++) await request();
  await settle();
  globalThis.gc();
  // The opening runs on in the first request's store.
  expect(held.filter((each) => each.deref()).length).toBeLessThanOrEqual(2);
  opening.open();
  await app.close();
});
