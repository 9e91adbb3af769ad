import { Disposal } from "../../polyfill/entry.js";
import { noop } from "../protocol/noop.js";
import type { Scope } from "./scope.js";

/** How much the scope still holds. */
export function countEntries(scope: Scope): number {
  let count = scope.extras?.flights?.count ?? 0;
  for (let entry = scope.top; entry; entry = entry.next) {
    // A child that has gone may leave a no-op behind.
    if (entry.method !== noop || entry.kind !== Disposal.Dispose) count++;
  }
  return count;
}
