import type { ChildProcess } from "child_process";
import type { Readable } from "stream";
import { misuse } from "../../../polyfill/common/misuse.js";
import { GRACE, type Steps } from "../adapter/index.js";
import { until } from "../adapter/until.js";
import { now } from "../common/clock.js";
import { atLastTick } from "../common/last-tick.js";
import { isHandedOn } from "../internals/child-pipes.js";
import { hasSurvivors, signalGroup } from "./process-group.js";
import { killTree } from "./process-tree.js";

/** Time for what has happened already to be heard of. */
const MOMENT_MS = 100;

/** A stack aborts its signal even on success, and a child that was given it reports being stopped as an error. */
function isPlainAbort(error: unknown): boolean {
  const { name, cause = error } = Object(error) as Error;
  return name === "AbortError" && (cause as Error | null)?.name === name;
}

function isOpen(pipe: Readable): boolean {
  return !pipe.destroyed && pipe.readable;
}

export function childSteps(child: ChildProcess, grace: number, wantsGroup: boolean): Steps {
  const errors: unknown[] = [];
  const { stdin } = child;
  const started = child.pid !== undefined;
  // From here on by the event, since Deno sets `signalCode` when a signal is sent.
  let ended = !started || child.exitCode !== null || child.signalCode !== null;
  const isTree = wantsGroup && started && process.platform === "win32";
  const isGroup = wantsGroup && started && !isTree;
  // Of a child that has ended, nothing tells whether it led a group.
  const group = isGroup && (ended || signalGroup(child.pid!, 0, false)) ? child.pid : undefined;
  const hasEnded = (): boolean => ended && !(group && hasSurvivors(group));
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
    if (isGroup && !group)
      throw misuse("running", "a child that leads no process group", "spawn it with { detached: true }");
  }

  function killHard(): boolean {
    if (group) return signalGroup(group, "SIGKILL", ended);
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

  /** A descendant whose parent has ended is out of reach, and shows only by the pipes that it keeps open. */
  async function treeEnds(outputs: Readable[], complaint: string | undefined): Promise<boolean> {
    // Behind output that is still unread, the end of a pipe cannot be seen.
    const isHeld = (pipe: Readable): boolean => isOpen(pipe) && pipe.readableLength === 0;
    if (await until(child, ["exit", "close"], () => ended && !outputs.some(isHeld), GRACE)) return true;
    const reason = complaint ?? "one whose parent has ended still holds the child's output";
    errors.push(new Error(`running() could not stop every process that pid ${child.pid} started: ${reason}`));
    return false;
  }

  async function stop(): Promise<void> {
    stopping = true;
    const began = now();
    const complaint = isTree && !ended ? killTree(child.pid!) : undefined;
    // With no pid, the signal would go to this process's whole group.
    if (!started) await startError();
    else if (group) signalGroup(group, "SIGTERM", ended);
    else if (!ended && !isTree) child.kill("SIGTERM");
    const pipes = (child.stdio ?? []).slice(1).filter((pipe): pipe is Readable => !!pipe);
    // What we read of a pipe that another process has, that process would miss.
    const outputs = pipes.filter((pipe) => !isHandedOn(pipe));
    const isRead = (pipe: Readable): boolean =>
      pipe.listenerCount("data") + pipe.listenerCount("readable") > 0;
    // A child that is blocked on a full pipe cannot finish.
    for (const pipe of outputs) if (!isRead(pipe)) pipe.resume();
    // Not in this tick: if that is the process's last, the child has had no time to heed SIGTERM.
    await undefined;
    const forget = atLastTick(killHard);
    const limit = isTree && !(await treeEnds(outputs, complaint)) ? 0 : grace;
    if (!(await until(child, ["exit"], hasEnded, limit)) && killHard()) {
      // A member of the group may be another user's, and out of reach.
      if (!(await until(child, ["exit"], hasEnded, group ? GRACE : Infinity)))
        errors.push(new Error(`running() could not stop every process in the group ${group}`));
    }
    forget();

    // A grandchild may hold the pipes for ever.
    const left = Math.max(limit - (now() - began), MOMENT_MS);
    await until(child, ["close"], () => !outputs.some(isOpen), left);
    if (outputs.some((pipe) => !pipe.destroyed && isRead(pipe) && pipe.readableLength > 0))
      errors.push(new Error(`running() gave up after ${grace} ms: the child's output is still unread`));
    for (const pipe of [stdin, ...pipes]) pipe?.destroy();
    // The listener on `stdin` stays: a write that was cut short fails later, and the pipe has no other use.
  }

  child.once("exit", () => (ended = true));
  stdin?.on("error", onInputError);
  return { errors, label: `${child.spawnfile}, pid ${child.pid}`, ignores: isPlainAbort, start, stop };
}
