// `popAll` and `move`: all that belongs to the entries goes with them.
import { moveEntering } from "./entering.js";
import { moveEntries, removeChild } from "./entries.js";
import { noteMoved } from "./moved.js";
import { seal } from "./scope.js";
import type { AsyncScope, Scope } from "./state.js";

/** Moves the entries and their work to the new scope `to`. With `last`, `from` is sealed. */
export function transfer(from: Scope, to: Scope, last: boolean): void {
  from.work?.moveTo(to);
  moveEntries(from, to);
  if (from.hasBody) noteMoved(from, to);
  if (!last) return;
  seal(from);
  removeChild(from);
}

/** `transfer`, with the entries in flight. */
export function transferAsync(from: AsyncScope, to: AsyncScope, last: boolean): void {
  transfer(from, to, last);
  to.options = from.options;
  moveEntering(from, to);
  from.unwinding?.wake?.();
}
