// What a scope is doing and what stands on it, for a person to read.
import { Disposal, type Entry } from "../../../polyfill/entry.js";
import { noop } from "../../protocol/noop.js";
import { isSealed } from "../stack/scope.js";
import type { Scope } from "../stack/state.js";

export function stateOf(scope: Scope): "open" | "unwinding" | "disposed" {
  return scope.isUnwinding ? "unwinding" : isSealed(scope) ? "disposed" : "open";
}

/** The entries, oldest first, without the no-op that a child which has gone may leave behind. */
export function entriesOf(scope: Scope): Entry[] {
  const entries: Entry[] = [];
  for (let entry = scope.top; entry; entry = entry.next) entries.push(entry);
  return entries.filter(({ method, kind }) => method !== noop || kind !== Disposal.Dispose).reverse();
}
