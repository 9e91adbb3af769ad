// A deadline that cancels the work and still cleans up.
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack } from "resource-stack";
import { tempDir } from "resource-stack/node";

function withDeadline<T>(
  ms: number,
  work: (stack: AsyncResourceStack, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  // The work is told to stop, and is awaited. Racing it against a timer would close resources under it.
  return AsyncResourceStack.run((stack) => {
    const controller = new AbortController();
    stack.adopt(
      setTimeout(() => controller.abort(new Error(`no result in ${ms} ms`)), ms),
      clearTimeout,
    );
    return work(stack, controller.signal);
  });
}

let path = "";
await withDeadline(20, async (stack, signal) => {
  path = stack.use(tempDir()).path;
  await sleep(60_000, undefined, { signal });
}).catch((error) => console.log(error.cause.message)); // => no result in 20 ms
console.log(existsSync(path)); // => false
