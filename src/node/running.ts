import type { ChildProcess } from "child_process";
import type { Readable } from "stream";
import type { Worker } from "worker_threads";
import { checkMilliseconds, checkOptions } from "../protocol/options.js";
import type { AsyncContextManager } from "../protocol/types.js";
import { adapter, checkEmitter, type Emitter, GRACE, type Steps } from "./adapter.js";
import { now } from "./exit/clock.js";
import { atLastTick } from "./exit/last-tick.js";
import { until } from "./until.js";

type Runnable = Emitter &
  (
    | { kill(): unknown; readonly exitCode: number | null }
    | { terminate(): unknown; readonly threadId: number }
  );

/** Time for what has happened already to be heard of. */
const MOMENT_MS = 100;

/** A stack aborts its signal even on success, and a child that was given it reports being stopped as an error. */
function isPlainAbort(error: unknown): boolean {
  const { name, cause = error } = Object(error) as Error;
  return name === "AbortError" && (cause as Error | null)?.name === name;
}

function childSteps(child: ChildProcess, grace: number): Steps {
  const errors: unknown[] = [];
  const { stdin } = child;
  const started = child.pid !== undefined;
  // From here on by the event, since Deno sets `signalCode` when a signal is sent.
  let ended = !started || child.exitCode !== null || child.signalCode !== null;
  const hasEnded = (): boolean => ended;
  let stopping = false;

  function onInputError(error: unknown): void {
    // A broken pipe is no news once the child is being stopped, or to code that listens for it.
    if (!stopping && stdin?.listenerCount("error") === 1) errors.push(error);
  }

  /** The error of a failed start comes a tick after `spawn`, which may be before the adapter's call. */
  const startError = (): Promise<boolean> => until(child, ["error"], () => errors.length > 0, MOMENT_MS);

  async function start(): Promise<void> {
    if (!started && !(await startError()))
      throw new Error(`running() got a child that could not start: ${child.spawnfile}`);
  }

  function killHard(): boolean {
    try {
      // Deno sends a child no second signal.
      return (
        !ended && (child.kill("SIGKILL") || ("Deno" in globalThis && process.kill(child.pid!, "SIGKILL")))
      );
    } catch {
      // It has ended unheard.
      return false;
    }
  }

  async function stop(): Promise<void> {
    stopping = true;
    const began = now();
    // With no pid, the signal would go to this process's whole group.
    if (!started) await startError();
    else if (!ended) child.kill("SIGTERM");
    const outputs = (child.stdio ?? []).slice(1).filter((pipe): pipe is Readable => !!pipe);
    const isRead = (pipe: Readable): boolean =>
      pipe.listenerCount("data") + pipe.listenerCount("readable") > 0;
    // A child that is blocked on a full pipe cannot finish.
    for (const pipe of outputs) if (!isRead(pipe)) pipe.resume();
    // Not in this tick: if that is the process's last, the child has had no time to heed SIGTERM.
    await undefined;
    const forget = atLastTick(killHard);
    if (!(await until(child, ["exit"], hasEnded, grace)) && killHard())
      await until(child, ["exit"], hasEnded);
    forget();

    // A grandchild may hold the pipes for ever.
    const left = Math.max(grace - (now() - began), MOMENT_MS);
    await until(child, ["close"], () => outputs.every((pipe) => pipe.destroyed || !pipe.readable), left);
    if (outputs.some((pipe) => !pipe.destroyed && isRead(pipe) && pipe.readableLength > 0))
      errors.push(new Error(`running() gave up after ${grace} ms: the child's output is still unread`));
    for (const pipe of [stdin, ...outputs]) pipe?.destroy();
    // The listener on `stdin` stays: a write that was cut short fails later, and the pipe has no other use.
  }

  child.once("exit", () => (ended = true));
  stdin?.on("error", onInputError);
  return { errors, label: `${child.spawnfile}, pid ${child.pid}`, ignores: isPlainAbort, start, stop };
}

function workerSteps(worker: Worker): Steps {
  const hasEnded = (): boolean => worker.threadId === -1;
  // Nothing public tells whether "online" is past. Where the flag is missing, the worker counts as started.
  const flag = Object.getOwnPropertySymbols(worker).find(({ description }) => description === "kIsOnline");
  const isOnline = (): boolean => !flag || Reflect.get(worker, flag) !== false;
  return {
    errors: [],
    start: async () => void (await until(worker, ["online", "exit"], () => isOnline() || hasEnded())),
    async stop() {
      if (!hasEnded()) await worker.terminate();
    },
  };
}

/**
 * Gives a child process or a worker once it has started. Exit sends SIGTERM, then SIGKILL after `grace` ms (3 s by
 * default), and waits for its end. A worker is terminated. Its errors fail the block, and its exit code does not.
 * Single-use.
 *
 * @example
 * const { spawn } = await import("node:child_process");
 * const watcher = await stack.enterContext(running(spawn("tsc", ["--watch"])));
 */
export function running<T extends Runnable>(
  childOrWorker: T,
  options?: { grace?: number },
): AsyncContextManager<T, void> {
  const thing = childOrWorker as Emitter as ChildProcess & Worker;
  const isWorker = typeof thing?.terminate === "function" && "threadId" in thing;
  const isChild = typeof thing?.kill === "function" && "exitCode" in thing && "signalCode" in thing;
  checkEmitter("running", thing, isWorker || isChild, "pass a ChildProcess or a Worker");
  checkOptions("running", options, "grace");
  checkMilliseconds("running", "grace", options?.grace);
  const steps = isWorker ? workerSteps(thing) : childSteps(thing, options?.grace ?? GRACE);
  return adapter("running", childOrWorker, steps);
}
