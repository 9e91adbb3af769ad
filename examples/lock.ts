// A lock with arguments.
import { setTimeout as sleep } from "node:timers/promises";
import { Mutex, withTimeout } from "async-mutex";
import { fromCallback, withAsyncContext, type AsyncContext } from "resource-stack";

function locked(mutex: Mutex, { timeout }: { timeout: number }): AsyncContext {
  const limited = withTimeout(mutex, timeout, new Error(`still locked after ${timeout} ms`));
  return fromCallback((use) => limited.runExclusive(use));
}

const mutex = new Mutex();
let balance = 0;

function deposit(amount: number, timeout: number): Promise<void> {
  return withAsyncContext(locked(mutex, { timeout }), async () => {
    balance = await sleep(10, balance + amount);
  });
}

await Promise.all([deposit(1, 10_000), deposit(2, 10_000)]);
console.log(balance); // => 3

await mutex.runExclusive(() => deposit(4, 5)).catch((error) => console.log(error.message)); // => still locked after 5 ms
