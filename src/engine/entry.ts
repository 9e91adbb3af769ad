import { call, callDisposer, type Entry } from "../../polyfill/entry.js";
import type { Outcome } from "../protocol/types.js";

/** How an entry's method is called, beyond TC39's three ways in `Disposal`. */
export const enum Kind {
  /** `method(...receiver)`. */
  Callback = 3,
  /** `receiver.method(outcome)`. */
  Exit,
  /** The receiver is a child scope, and the method is not used. */
  Child,
}

export function callEntry(entry: Entry, outcome: Outcome): unknown {
  if (entry.kind === Kind.Exit) return call.call(entry.method, entry.receiver, outcome);
  if (entry.kind !== Kind.Callback) return callDisposer(entry);
  const callback = entry.method as (...args: unknown[]) => unknown;
  const args = entry.receiver as unknown[];
  // A plain call is much faster than a spread (benchmark: "4 callbacks").
  return args.length === 0 ? callback() : args.length === 1 ? callback(args[0]) : callback(...args);
}
