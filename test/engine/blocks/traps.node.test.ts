// Each trap that the reference warns of is real, and its advice avoids it. The pages' own blocks run in test/processes.
import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import {
  aborted,
  AsyncResourceStack,
  asyncShared,
  errorsOf,
  sharedByKey,
  suppress,
  withAsyncContext,
} from "resource-stack";
import { AsyncDisposableStack } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { heapUsed } from "../../memory.js";
import { fail, label, loggedTransaction, settle, thrown, untilAborted, withCause } from "../../support.js";

const { run } = AsyncResourceStack;
const saving = (log, name, wait) => async (stack) => {
  stack.push(loggedTransaction(log, name));
  return await wait(stack);
};

test("an onSuccess that is added after a transaction runs before its commit", async () => {
  const log = [];
  await run(saving(log, "a", (stack) => stack.onSuccess(() => log.push("announce"))));
  expect(log).toEqual(["announce", "commit a"]);
});

test("a static run and a driver commit inside a timed-out block, and stack.run does not", async () => {
  const log = [];
  const body = (stack, late = () => aborted(stack.signal)) =>
    Promise.all([
      run(saving(log, "static", late)),
      withAsyncContext(loggedTransaction(log, "driver"), late),
      stack.run(saving(log, "own", late)),
    ]);
  await thrown(() => run(body, { timeout: 1 }));
  await settle();
  expect(log.sort()).toEqual(["commit driver", "commit static", "rollback own"]);
});

test("Promise.all over stack.run drops later errors, and runEach keeps them", async () => {
  await using stack = new AsyncResourceStack();
  const job = (name) => settle().then(fail(name));
  const errors = async (action) => errorsOf(await thrown(action)).map(label);
  expect(await errors(() => Promise.all(["a", "b"].map((name) => stack.run(() => job(name)))))).toEqual([
    "a",
  ]);
  expect(await errors(() => stack.runEach(["a", "b"], job))).toEqual(["a", "b"]);
});

test("Promise.race over stack.run commits the loser, and over background tasks stops it", async () => {
  const log = [];
  const racers = [() => {}, saving(log, "loser", settle)];
  await run((stack) => Promise.race(racers.map((racer) => stack.run(racer))));
  await run((stack) => Promise.race(racers.map((racer) => stack.spawn(racer, { background: true }))));
  expect(log).toEqual(["commit loser", "rollback loser"]);
});

test("Promise.race against aborted() in a loop keeps every result, but not in a block for each turn", async () => {
  await using stack = new AsyncResourceStack();
  const race = ({ signal }) => Promise.race([Promise.resolve(Array(100_000).fill(0)), aborted(signal)]);
  const keeps = async (turn) => {
    const before = await heapUsed();
    for (let i = 0; i < 50; i++) await turn();
    return (await heapUsed()) - before > 10e6;
  };
  expect([await keeps(() => race(stack)), await keeps(() => stack.run(race))]).toEqual([true, false]);
});

test("a TC39 stack's lone error that the abort caused passes for an echo, and our stack's does not", async () => {
  const task = (Stack) => async (own) => {
    await using stack = new Stack();
    stack.defer(() => Promise.reject(withCause("rollback failed", own.signal.reason)));
    await aborted(own.signal);
  };
  const end = (Stack) => run((stack) => void stack.spawn(task(Stack), { background: true })).catch(label);
  expect([await end(AsyncDisposableStack), await end(AsyncResourceStack)]).toEqual([
    undefined,
    "rollback failed",
  ]);
});

test("a body that awaits its child's block must return instead, race it, or pass its signal", async () => {
  for (const body of [
    (stack) => void stack.child().spawn(untilAborted),
    (stack) => Promise.race([stack.child().spawn(untilAborted), aborted(stack.signal)]),
    (stack) => stack.child().run(untilAborted, { signal: stack.signal }),
  ])
    expect((await thrown(() => run(body, { timeout: 1 }))).name).toBe("TimeoutError");
});

test("a store that an async manager sets misses the body, or leaks to the caller", async () => {
  const storage = new AsyncLocalStorage();
  // Before its first use, a storage follows no promise.
  storage.run("first", () => {});
  const late = { enter: () => settle().then(() => storage.enterWith("late")), exit() {} };
  const inBody = await withAsyncContext(late, () => storage.getStore());
  await withAsyncContext({ enter: async () => storage.enterWith("early"), exit() {} });
  expect([inBody, storage.getStore()]).toEqual([undefined, "early"]);
});

test("for await drops the error of a stream's rollback when its own body throws, and runEach does not", async () => {
  const rows = (stack) =>
    stack.iterate(async function* (own) {
      own.defer(fail("rollback failed"));
      yield* "ab";
    });
  async function loop(stack) {
    for await (const _ of rows(stack)) throw new Error("body");
  }
  expect(label(await thrown(() => run(loop)))).toBe("body");
  const each = (stack) => stack.runEach(rows(stack), fail("body"), { concurrency: 1 });
  expect(label(await thrown(() => run(each)))).toBe("(rollback failed over body)");
});

test("a source's resources close while its last items are in hand, and those of the stack do not", async () => {
  const log = [];
  await run((stack) => {
    stack.defer(() => log.push("the stack's closed"));
    const rows = stack.iterate(async function* (own) {
      own.defer(() => log.push("the source's closed"));
      yield "last item";
    });
    return stack.runEach(rows, (row) => settle().then(() => log.push(row)));
  });
  expect(log).toEqual(["the source's closed", "last item", "the stack's closed"]);
});

test("a timeout ends no wait for a key in a driver, nor one for an asyncShared", async () => {
  await using app = new AsyncResourceStack();
  const log = [];
  const slow = () => sleep(20).then(() => void log.push("opened"));
  const pools = await app.enterContext(sharedByKey(slow));
  for (const body of [
    () => withAsyncContext(pools.get("a")),
    (stack) => stack.enterContext(asyncShared(slow)),
  ])
    log.push((await thrown(() => run(body, { timeout: 1 }))).name);
  expect(log).toEqual(["opened", "TimeoutError", "opened", "TimeoutError"]);
});

test("a task's swallowed failure still rejects a body that it interrupted, with that failure as the cause", async () => {
  async function body(stack) {
    await stack.enterContext(suppress(SyntaxError));
    stack.spawn(() => JSON.parse("{"));
    await aborted(stack.signal);
  }
  const error = await thrown(() => AsyncResourceStack.run(body));
  expect([error.name, error.cause.name]).toEqual(["AbortError", "SyntaxError"]);
});
