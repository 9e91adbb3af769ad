// A deadline that cancels the work and still cleans up.
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { AsyncResourceStack } from "resource-stack";
import { tempDir } from "resource-stack/node";

let path = "";
await AsyncResourceStack.run(
  async (stack) => {
    path = stack.use(tempDir()).path;
    await sleep(60_000, undefined, { signal: stack.signal });
  },
  { timeout: 20 },
).catch((error) => console.log(error.name, existsSync(path))); // => TimeoutError false

// Work that ignores the signal is waited for, so nothing closes under it. It is too late to commit, though.
await AsyncResourceStack.run(
  async (stack) => {
    stack.onFailure(() => console.log("rollback"));
    // eslint-disable-next-line resource-stack/require-signal
    console.log(await sleep(100, "late")); // => late
  }, // => rollback
  { timeout: 20 },
).catch((error) => console.log(error.name)); // => TimeoutError
