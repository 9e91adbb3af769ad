import { callDisposer, type Method } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { asExitResult, failure, isFailure, raise, UNKNOWN } from "../../protocol/outcome.js";
import { promiseError } from "../../protocol/refusals.js";
import type { Outcome } from "../../protocol/types.js";
import { callEntry, scopeKey, scopeOf, takeNext } from "./entries.js";
import { handBack, reachChild } from "./owner.js";
import { afterError, afterReturn, begin, end } from "./scope.js";
import { Kind, type Scope } from "./state.js";

type Marked = Method & { [scopeKey]?: Method };

/** Marks the sync stack's own `exit`. The mark is the method itself, which no spy or proxy around it can copy. */
export function markStackExit(exit: Method): void {
  (exit as Marked)[scopeKey] = exit;
}

function isStackExit(exit: Marked): boolean {
  return exit[scopeKey] === exit;
}

/**
 * Exits every entry, and gives the outcome that is left. From one of the scope's own cleanups it does nothing.
 * It steps into nested stacks and children instead of calling them, so that they can nest to any depth.
 */
export function unwind(scope: Scope, outcome: Outcome): Outcome {
  if (scope.isUnwinding) return outcome;
  let outer: { scope: Scope; shown: Outcome; outer: typeof outer } | undefined;
  outcome = begin(scope, outcome);
  scope.work?.stop();
  for (;;) {
    const entry = takeNext(scope);
    if (entry === undefined) {
      if (end(scope)) scope.work?.renew();
      if (outer === undefined) return outcome;
      const { shown } = outer;
      ({ scope, outer } = outer);
      outcome = isFailure(outcome) ? failure(outcome.error, shown) : afterReturn(scope, shown, true);
      continue;
    }
    const kind = entry.kind;
    try {
      if (kind < Kind.Callback) callDisposer(entry);
      else if (kind === Kind.Child || (kind === Kind.Exit && isStackExit(entry.method))) {
        const inner = kind === Kind.Child ? (entry.receiver as Scope) : scopeOf(entry.receiver)!;
        const given = kind === Kind.Child ? reachChild(inner, outcome) : handBack(inner, outcome);
        if (inner.isUnwinding) continue;
        outer = { scope, shown: outcome, outer };
        scope = inner;
        outcome = begin(scope, given);
        scope.work?.stop();
      } else {
        const result = callEntry(entry, outcome);
        if (result === undefined) continue;
        if (isThenable(result))
          throw promiseError(kind === Kind.Callback ? "callback()" : "exit() or a cleanup", result);
        if (kind !== Kind.Callback) outcome = afterReturn(scope, outcome, result);
      }
    } catch (error) {
      outcome = afterError(scope, outcome, error, kind >= Kind.Exit);
    }
  }
}

/**
 * The rest of a stack's `dispose()`. Most stacks hold only cleanups that ask for no outcome, so a short loop runs those
 * first, and `unwind` takes over at the first error or other entry (benchmark: "1 resource" with --jsc).
 */
export function unwindSealed(scope: Scope): void {
  if (scope.isUnwinding) return;
  let outcome = UNKNOWN;
  if (scope.work === undefined && scope.link === undefined) {
    scope.isUnwinding = true;
    let entry = scope.top;
    try {
      for (; entry !== undefined && entry.kind < Kind.Callback; entry = scope.top) {
        scope.exiting = entry;
        scope.top = entry.next;
        callDisposer(entry);
      }
    } catch (error) {
      outcome = afterError(scope, outcome, error, false);
    }
    scope.exiting = undefined;
    scope.isUnwinding = false;
    if (entry === undefined) return;
  }
  raise(unwind(scope, outcome));
}

/** Unwinds as a manager's `exit`. */
export function exit(scope: Scope, outcome: Outcome): boolean {
  return asExitResult(unwind(scope, handBack(scope, outcome)), outcome);
}
