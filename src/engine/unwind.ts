import { callDisposer } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import { type ManagerMethod, passesOn } from "../protocol/context.js";
import { afterThrow, asExitResult, failure, isFailure } from "../protocol/outcome.js";
import { promiseError } from "../protocol/refusals.js";
import type { Outcome } from "../protocol/types.js";
import { lastTurn } from "./children.js";
import { callEntry, Kind } from "./entry.js";
import { afterReturn, begin, end } from "./lifecycle.js";
import { handBack } from "./owner.js";
import { extrasOf, Flag, type Scope, scopeOf } from "./scope.js";
import { abortSignal } from "./signal.js";

/**
 * Exits every entry, and gives the outcome that is left. From one of the scope's own cleanups it does nothing.
 * It steps into nested stacks and children instead of calling them, so that they can nest to any depth.
 */
export function unwind(scope: Scope, outcome: Outcome): Outcome {
  if (scope.flags & Flag.Unwinding) return outcome;
  let outer: { scope: Scope; shown: Outcome; outer: typeof outer } | undefined;
  abortSignal(scope, (outcome = begin(scope, outcome)));
  for (;;) {
    const entry = scope.top;
    if (entry === undefined) {
      end(scope);
      if (outer === undefined) return outcome;
      const { shown } = outer;
      ({ scope, outer } = outer);
      outcome = isFailure(outcome) ? failure(outcome.error, shown) : afterReturn(scope, shown, true);
      continue;
    }
    const kind = entry.kind;
    scope.top = entry.next;
    scope.exiting = entry;
    try {
      if (kind < Kind.Callback) callDisposer(entry);
      else if (
        kind === Kind.Child ||
        (kind === Kind.Exit && (entry.method as ManagerMethod)[passesOn] === scopeOf)
      ) {
        const inner = kind === Kind.Child ? (entry.receiver as Scope) : scopeOf(entry.receiver)!;
        const given = (kind === Kind.Child ? lastTurn : handBack)(inner, outcome);
        if (inner.flags & Flag.Unwinding) continue;
        outer = { scope, shown: outcome, outer };
        abortSignal((scope = inner), (outcome = begin(inner, given)));
      } else {
        const result = callEntry(entry, outcome);
        if (result === undefined) continue;
        if (isThenable(result))
          throw promiseError(kind === Kind.Callback ? "callback()" : "exit() or a cleanup", result);
        if (kind !== Kind.Callback) outcome = afterReturn(scope, outcome, result);
      }
    } catch (error) {
      // Kept where a shutdown finds it, in case a later cleanup ends the process.
      outcome = extrasOf(scope).failure = afterThrow(outcome, error, kind >= Kind.Exit);
    }
  }
}

/** Unwinds as a manager's `exit`. */
export function exit(scope: Scope, outcome: Outcome): boolean {
  return asExitResult(unwind(scope, handBack(scope, outcome)), outcome);
}
