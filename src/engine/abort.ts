// How an abort travels: to a scope's signal and to its blocks at once, and to a child when that is being waited for.
import { UNKNOWN } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { type AsyncScope, extrasOf, Flag, type Scope } from "./scope.js";
import { noteCause, reasonOf } from "./signal.js";

/**
 * Aborts the scope's signal and blocks, until its next unwinding ends. An earlier reason stays in force.
 * The error of `outcome`, if it has one, is the reason's cause.
 */
export function interrupt(root: AsyncScope, outcome: Outcome): void {
  noteCause(root, outcome);
  // A queue, since blocks nest to any depth. All are marked before the first listener runs and can start another.
  const scopes = [root];
  for (const scope of scopes) {
    const reason = reasonOf(scope);
    if (scope.flags & Flag.Running) scope.flags |= Flag.Aborted;
    for (const block of scope.work?.blocks ?? [])
      if (markCancelled(block.scope, reason)) scopes.push(block.scope);
    // An inner stack that the unwinding has reached may be waiting for its own blocks.
    for (const inner of scope.unwinding?.callees ?? []) if (markCancelled(inner, reason)) scopes.push(inner);
  }
  for (const { extras } of scopes) extras?.controller?.abort(extras.reason);
}

/** Aborts a block from outside, for good, or an inner stack until its unwinding ends, unless `reason` is `undefined`. */
export function cancel(scope: AsyncScope, reason: unknown): void {
  if (reason !== undefined && markCancelled(scope, reason)) interrupt(scope, UNKNOWN);
}

function markCancelled(scope: Scope, reason: unknown): boolean {
  if (scope.flags & Flag.Cancelled) return false;
  scope.flags |= Flag.Cancelled;
  if (extrasOf(scope).reason === undefined) extrasOf(scope).reason = reason;
  return true;
}
