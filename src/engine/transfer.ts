import { detach } from "./children.js";
import { type AsyncScope, Flag, type Scope, seal } from "./scope.js";
import { reasonOf, renewSignal } from "./signal.js";

/** Moves the entries to the empty scope `to`, with the signal that belongs to them. With `last`, `from` is sealed. */
export function transfer(from: Scope, to: Scope, last: boolean): void {
  to.top = from.top;
  to.flags = from.flags & Flag.Parallel;
  from.top = undefined;
  if (last) seal(from);
  const extras = from.extras;
  if (extras === undefined) return;
  to.extras = { controller: extras.controller, reason: extras.reason };
  renewSignal(extras);
  if (last) detach(from);
}

/** `transfer`, with the blocks and the entries in flight. */
export function transferAsync(from: AsyncScope, to: AsyncScope, last: boolean): void {
  // An aborted block drops its result, and with it the only way to the entries.
  if (from.flags & Flag.Aborted && from.flags & Flag.Running) throw reasonOf(from);
  transfer(from, to, last);
  from.flags |= Flag.Moved;
  const work = (to.work = from.work);
  from.work = undefined;
  if (work === undefined) return;
  work.scope = to;
  work.wake?.();
}
