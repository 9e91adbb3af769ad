import { callDisposer, type Method } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import { afterThrow, asExitResult, failure, isFailure, withoutError } from "../protocol/outcome.js";
import { promiseError } from "../protocol/refusals.js";
import type { Outcome } from "../protocol/types.js";
import { lastTurn } from "./children.js";
import { callEntry, Kind } from "./entry.js";
import { begin, end, Flag, type Scope } from "./scope.js";

/** The outcome after an exit returned. */
export function afterReturn(scope: Scope, outcome: Outcome, result: unknown): Outcome {
  return result === true && !(scope.flags & Flag.KeepsFailure) ? withoutError(outcome) : outcome;
}

/** `ResourceStack`'s own `exit`, and the way from such a stack to its scope. The class fills this in. */
export const nesting: { exit?: Method; scopeOf?: (stack: never) => Scope } = { exit: undefined };

/**
 * Exits every entry, and gives the outcome that is left. From one of the scope's own cleanups it does nothing.
 * It steps into nested stacks and children instead of calling them, so that they can nest to any depth.
 */
export function unwind(scope: Scope, outcome: Outcome): Outcome {
  if (scope.flags & Flag.Unwinding) return outcome;
  let outer: { scope: Scope; shown: Outcome; outer: typeof outer } | undefined;
  outcome = begin(scope, outcome);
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
    try {
      if (kind < Kind.Callback) callDisposer(entry);
      else if (kind === Kind.Child || entry.method === nesting.exit) {
        const inner = kind === Kind.Child ? lastTurn(entry) : nesting.scopeOf!(entry.receiver as never);
        if (inner.flags & Flag.Unwinding) continue;
        outer = { scope, shown: outcome, outer };
        outcome = begin((scope = inner), outcome);
      } else {
        const result = callEntry(entry, outcome);
        if (result === undefined) continue;
        if (isThenable(result))
          throw promiseError(kind === Kind.Callback ? "callback()" : "exit() or a cleanup", result);
        if (kind !== Kind.Callback) outcome = afterReturn(scope, outcome, result);
      }
    } catch (error) {
      outcome = afterThrow(outcome, error, kind >= Kind.Exit);
    }
  }
}

/** Unwinds as a manager's `exit`. */
export function exit(scope: Scope, outcome: Outcome): boolean {
  return asExitResult(unwind(scope, outcome), outcome);
}
