import type { ChildProcess } from "child_process";
import type { Worker } from "worker_threads";
import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import type { Emitter } from "../adapter/emitter.js";
import { adapter, checkEmitter, GRACE } from "../adapter/index.js";
import { childSteps } from "./child.js";
import { workerSteps } from "./worker.js";

export type Runnable = Emitter &
  (
    | { kill(): unknown; readonly exitCode: number | null }
    | { terminate(): unknown; readonly threadId: number }
  );

export interface RunningOptions {
  /**
   * How many milliseconds the child process gets between SIGTERM and SIGKILL. The default is 3000, and `Infinity` means
   * no limit.
   */
  grace?: number | undefined;
  /**
   * Also stops the processes that the child process has started, as a shell or `npm` does. Except on Windows, you must
   * have spawned the child process with `detached: true`. The default is `false`.
   */
  group?: boolean | undefined;
}

/**
 * Makes an async manager that stops a child process or a worker thread. Entering it returns the process or the worker
 * once that has started. The manager can be entered only once.
 *
 * The cleanup sends SIGTERM, and then SIGKILL if the child process is still running after `grace` milliseconds. A
 * worker is terminated instead. The cleanup waits until the process or the worker has ended, and throws any error that
 * it emitted. A non-zero exit code does not count as an error.
 *
 * @example
 * const { spawn } = await import("node:child_process");
 * const server = await stack.enterContext(running(spawn(process.execPath, ["server.js"])));
 */
export function running<T extends Runnable>(
  childOrWorker: T,
  options?: RunningOptions,
): AsyncContextManager<T, void> {
  const thing = childOrWorker as Emitter as ChildProcess & Worker;
  const isWorker = typeof thing?.terminate === "function" && "threadId" in thing;
  const isChild = typeof thing?.kill === "function" && "exitCode" in thing && "signalCode" in thing;
  checkEmitter("running", thing, isWorker || isChild, "pass a ChildProcess or a Worker");
  checkOptions("running", options, ["grace", "group"]);
  checkMilliseconds("running", "grace", options?.grace);
  const { grace = GRACE, group = false } = options ?? {};
  if (typeof group !== "boolean")
    throw misuse("running", `${describe(group)} as its group`, "pass true or false");
  if (group && isWorker)
    throw misuse(
      "running",
      "a worker with { group: true }",
      "leave that out, as a thread leads no processes",
    );
  const steps = isWorker ? workerSteps(thing) : childSteps(thing, grace, group);
  return adapter("running", childOrWorker, steps);
}
