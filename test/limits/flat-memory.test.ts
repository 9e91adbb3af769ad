// A million items, rows or keys leave the memory as it was, while they pass and afterwards.
import { AsyncResourceStack, sharedByKey, withAsyncContext } from "resource-stack";
import { expect, test } from "vitest";
import { heapUsed } from "../memory.js";

const MILLION = 1e6;

/** `body` gets a function to call with each number. */
function flat(name, body, count = MILLION) {
  test(name, async () => {
    await using stack = new AsyncResourceStack();
    const before = await heapUsed();
    const heaps = [];
    let seen = 0;
    const see = () => {
      if (++seen !== count) return;
      globalThis.gc();
      heaps.push(process.memoryUsage().heapUsed);
    };
    const result = await body(stack, see, count);
    heaps.push(await heapUsed());
    expect([seen, heaps.length, result?.length ?? count]).toEqual([count, 2, count]);
    expect(Math.max(...heaps) - before).toBeLessThan(3e6);
  });
}

function* numbers(count) {
  for (let i = 0; i < count; i++) yield i;
}

flat("runEach with no limit", (stack, see, count) => stack.runEach(numbers(count), see));

flat("runEach over iterate", (stack, see, count) => {
  const source = stack.iterate(async function* () {
    yield* numbers(count);
  });
  return stack.runEach(source, see, { concurrency: 8 });
});

flat("sharedByKey", async (stack, see, count) => {
  const pools = await stack.enterContext(sharedByKey(() => ({ enter() {}, exit: see })));
  for (const key of numbers(count)) await withAsyncContext(pools.get(key));
});

flat(
  "tasks among the entries that end by themselves",
  async (stack, see, count) => {
    for (const _ of numbers(count)) await stack.spawn(see, { asEntry: true });
  },
  1e5,
);
