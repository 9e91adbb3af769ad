import type { ChildProcess } from "child_process";
import type { Worker } from "worker_threads";
import { describe, misuse } from "../../../polyfill/misuse.js";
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
  /** Milliseconds from SIGTERM to SIGKILL. */
  grace?: number | undefined;
  /** Stops the whole process group of a `detached` child. */
  group?: boolean | undefined;
}

/**
 * Gives a child process or a worker once it has started. Exit sends SIGTERM, then SIGKILL after `grace` ms (3 s by
 * default), and waits for its end. With `group`, all that goes for the whole process group of a `detached` child.
 * A worker is terminated. Its errors fail the block, and its exit code does not. Single-use.
 *
 * @example
 * const { spawn } = await import("node:child_process");
 * const watcher = await stack.enterContext(running(spawn("tsc", ["--watch"])));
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
