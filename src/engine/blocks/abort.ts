// How an abort travels: to a scope's blocks at once, and to a child or an inner stack once the unwinding has reached it.
import { innerScope } from "../stack/entries.js";
import { isEnding } from "../stack/scope.js";
import { type AsyncScope, isAsyncScope } from "../stack/state.js";
import { fireSignal, interruptionOf, newAbort, noteAbort, outsideAbort } from "./signal.js";
import { type Abort, type Block, blocksOf, type Group, ensureWorkState, type WorkState } from "./state.js";
import { Waits } from "./waits.js";

/** Aborts a scope and all that it waits for. To those, whatever the source, it comes from outside. */
export function abortScope(root: AsyncScope, abort: Abort): void {
  const fromOutside: Abort = {
    reason: abort.reason,
    source: "outside",
    order: abort.order,
    counter: abort.counter,
  };
  // A queue, since blocks nest to any depth. All are marked before the first listener runs and can start another.
  const aborted = [ensureWorkState(root)];
  const told: Block[] = [];
  noteAbort(aborted[0]!, abort);
  for (const work of aborted) {
    const blocks = blocksOf(work.scope);
    const isGraced = startGrace(work);
    for (const inner of [
      ...(isGraced ? [] : blocks.map((block) => block.scope)),
      ...awaitedStacks(work.scope),
    ]) {
      if (noteAbort(ensureWorkState(inner), fromOutside)) aborted.push(ensureWorkState(inner));
    }
    if (isGraced) for (const block of blocks) told.push(block);
    if (work.block) told.push(work.block);
  }
  aborted.forEach(fireSignal);
  aborted.forEach(endWaits);
  for (const block of told) block.onAbort?.();
}

/** Tells whether the blocks of an aborted scope may run on for now. After a task's failure they may not. */
function startGrace({ scope, abort, group }: WorkState): boolean {
  const grace = scope.options?.grace;
  if (!grace || abort?.source === "task" || !group?.foreground) return false;
  if (grace < Infinity) group.graceTimer ??= setTimeout(endGrace, grace, group);
  return true;
}

/** Aborts the blocks that are left, once the time is over or only those in the background are. */
export function endGrace(group: Group): void {
  const { work } = group;
  clearTimeout(group.graceTimer);
  group.graceTimer = undefined;
  for (const block of blocksOf(work.scope)) cancel(block.scope, work.abort?.reason);
}

/** Aborts a scope from outside. */
export function cancel(scope: AsyncScope, reason: unknown): void {
  if (!outsideAbort(scope)) abortScope(scope, newAbort("outside", reason));
}

/** What the unwinding waits for. A stack that a cleanup makes or closes by itself is not among them. */
function awaitedStacks({ exiting, unwinding }: AsyncScope): AsyncScope[] {
  const inner = exiting && innerScope(exiting);
  return inner && isAsyncScope(inner) && isEnding(inner) ? [inner] : (unwinding?.branches ?? []);
}

/** Calls back once the scope is interrupted, or at once if it is. A cleanup runs to its end, so it is never told. */
export function whenInterrupted(
  work: WorkState,
  callback: (reason: unknown) => void,
): (() => void) | undefined {
  if (work.scope.exiting) return;
  const stop = (work.waits ??= new Waits()).add(callback);
  endWaits(work);
  return stop;
}

function endWaits({ scope, waits }: WorkState): void {
  const interruption = interruptionOf(scope);
  if (interruption) waits?.endAll(interruption.reason);
}
