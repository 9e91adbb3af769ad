// How an abort travels: to a scope's blocks at once, and to a child or an inner stack once the unwinding has reached it.
import type { Entry } from "../../polyfill/entry.js";
import { innerScope, stackIn } from "./entries.js";
import { isUnwinding } from "./scope.js";
import { fireSignal, noteAbort, outsideAbort } from "./signal.js";
import { type Abort, type AsyncScope, blocksOf, isAsyncScope } from "./state.js";

/** Aborts a scope and all that it waits for. To those, whatever the source, it comes from outside. */
export function abortScope(root: AsyncScope, abort: Abort): void {
  noteAbort(root, abort);
  const fromOutside: Abort = { reason: abort.reason, source: "outside" };
  // A queue, since blocks nest to any depth. All are marked before the first listener runs and can start another.
  const scopes = [root];
  for (const scope of scopes) {
    for (const inner of waitedFor(scope)) if (noteAbort(inner, fromOutside)) scopes.push(inner);
  }
  scopes.forEach(fireSignal);
}

/** Aborts a scope from outside. */
export function cancel(scope: AsyncScope, reason: unknown): void {
  if (!outsideAbort(scope)) abortScope(scope, { reason, source: "outside" });
}

/** The links that an abort follows. A stack that a cleanup makes or closes by itself is not among them. */
function waitedFor(scope: AsyncScope): AsyncScope[] {
  const { exiting, unwinding } = scope;
  const scopes = blocksOf(scope)
    .map((block) => block.scope)
    .concat(unwinding?.branches ?? []);
  const inner = exiting && innerScope(exiting);
  if (inner && isAsyncScope(inner) && isUnwinding(inner)) scopes.push(inner);
  return scopes;
}

/** If `entry` is a child or a stack, and is about to exit, passes on an abort that has come from outside. */
export function passAbortOn(scope: AsyncScope, entry: Entry): void {
  const abort = outsideAbort(scope);
  const inner = abort && stackIn(entry);
  // The stack of a block that is still under way holds this one, rather than the other way round.
  if (inner && isAsyncScope(inner) && !inner.block) cancel(inner, abort.reason);
}
