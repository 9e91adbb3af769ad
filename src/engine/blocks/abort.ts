// How an abort travels: to a scope's blocks at once, and to a child or an inner stack once the unwinding has reached it.
import { innerScope } from "../stack/entries.js";
import { isUnwinding } from "../stack/scope.js";
import { fireSignal, newAbort, noteAbort, outsideAbort } from "./signal.js";
import {
  type Abort,
  type AsyncScope,
  type Block,
  blocksOf,
  type Group,
  isAsyncScope,
} from "../stack/state.js";

/** Aborts a scope and all that it waits for. To those, whatever the source, it comes from outside. */
export function abortScope(root: AsyncScope, abort: Abort): void {
  noteAbort(root, abort);
  const fromOutside: Abort = { reason: abort.reason, source: "outside", order: abort.order };
  // A queue, since blocks nest to any depth. All are marked before the first listener runs and can start another.
  const scopes = [root];
  const told: Block[] = [];
  for (const scope of scopes) {
    const blocks = blocksOf(scope);
    const isGraced = startGrace(scope);
    for (const inner of [...(isGraced ? [] : blocks.map((block) => block.scope)), ...awaitedStacks(scope)]) {
      if (noteAbort(inner, fromOutside)) scopes.push(inner);
    }
    for (const block of isGraced ? blocks : []) told.push(block);
    if (scope.block) told.push(scope.block);
  }
  scopes.forEach(fireSignal);
  for (const block of told) block.onAbort?.();
}

/** Tells whether the blocks of an aborted scope may run on for now. After a task's failure they may not. */
function startGrace({ options, abort, group }: AsyncScope): boolean {
  const grace = options?.grace;
  if (!grace || abort?.source === "task" || !group?.foreground) return false;
  if (grace < Infinity) group.graceTimer ??= setTimeout(endGrace, grace, group);
  return true;
}

/** Aborts the blocks that are left, once the time is over or only those in the background are. */
export function endGrace(group: Group): void {
  const { scope } = group;
  clearTimeout(group.graceTimer);
  group.graceTimer = undefined;
  for (const block of blocksOf(scope)) cancel(block.scope, scope.abort?.reason);
}

/** Aborts a scope from outside. */
export function cancel(scope: AsyncScope, reason: unknown): void {
  if (!outsideAbort(scope)) abortScope(scope, newAbort("outside", reason));
}

/** What the unwinding waits for. A stack that a cleanup makes or closes by itself is not among them. */
function awaitedStacks({ exiting, unwinding }: AsyncScope): AsyncScope[] {
  const inner = exiting && innerScope(exiting);
  return inner && isAsyncScope(inner) && isUnwinding(inner) ? [inner] : (unwinding?.branches ?? []);
}
