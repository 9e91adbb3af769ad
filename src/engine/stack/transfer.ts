// `popAll` and `move`: all that belongs to the entries goes with them.
import { allowMove } from "../blocks/block.js";
import { moveEntering } from "./entering.js";
import { moveEntries, removeChild } from "./entries.js";
import { moveGroup } from "../blocks/group.js";
import { configure, seal } from "./scope.js";
import { moveSignal, renewSignal } from "../blocks/signal.js";
import type { AsyncScope, Scope } from "./state.js";

/** Moves the entries and their signal to the new scope `to`. With `last`, `from` is sealed. */
export function transfer(from: Scope, to: Scope, last: boolean): void {
  moveEntries(from, to);
  moveSignal(from, to);
  renewSignal(from);
  if (!last) return;
  seal(from);
  removeChild(from);
}

/** `transfer`, with the blocks and the entries in flight. */
export function transferAsync(from: AsyncScope, to: AsyncScope, last: boolean): void {
  allowMove(from);
  transfer(from, to, last);
  configure(to, from.options);
  moveGroup(from, to);
  moveEntering(from, to);
  from.unwinding?.wake?.();
}
