// Standard output and error belong to the whole process, so they are drained and stay open.
import Module from "module";
import type { Steps } from "../adapter/index.js";
import { until } from "../adapter/until.js";
import { madeOutput, OUTPUTS } from "../internals/stdio-streams.js";
import { gaveUp, type Stream } from "./stream.js";

let isMainThread: boolean | undefined;

/** Whether it is `process.stdout` or `stderr`. Asking for those makes them, so they are asked for only if it may be. */
export function isStandard(stream: Stream): boolean {
  // Not imported, since that would load it for every user of this entry.
  isMainThread ??= Module.createRequire(process.execPath)("node:worker_threads").isMainThread;
  return OUTPUTS.some((name, index) => {
    // A worker's streams have no descriptor, and neither has a stand-in that a test has put there.
    const mayBe = stream.fd === index + 1 || !isMainThread;
    return (
      stream === (mayBe ? madeOutput(process, name) : Object.getOwnPropertyDescriptor(process, name)?.value)
    );
  });
}

export function standardSteps(stream: Stream, limitFor: (failed: boolean) => number): Steps {
  const errors: unknown[] = [];
  return {
    errors,
    // They never close, so a broken one fails anew at each write.
    ignores: () => errors.length > 0,
    start() {},
    async stop(failed) {
      if (errors.length > 0) return;
      let done = false;
      stream.write("", (error) => {
        if (error && errors.length === 0) errors.push(error);
        done = true;
      });
      if (!(await until(stream, ["drain", "error"], () => done || errors.length > 0, limitFor(failed))))
        throw gaveUp(limitFor(failed), "data is still unwritten");
    },
  };
}
