// A scope's seal, and what the sync and the async unwinding do alike.
import { disposedError } from "../../../polyfill/common/misuse.js";
import { markCleanupError } from "../../protocol/echo.js";
import {
  afterThrow,
  failure,
  isFailure,
  isReplacement,
  SUCCESS,
  withoutError,
} from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { isEntering } from "./entering.js";
import { removeChild } from "./entries.js";
import { isAsyncScope, type Scope, Seal } from "./state.js";

export function isSealed(scope: Scope): boolean {
  return scope.seal === Seal.Now;
}

/** Whether the scope will never unwind again. */
export function isClosed(scope: Scope): boolean {
  return isSealed(scope) && !scope.isUnwinding;
}

/** Whether it is unwinding, or has been sealed with entries that are about to exit. */
export function isEnding(scope: Scope): boolean {
  return scope.isUnwinding || (isSealed(scope) && scope.top !== undefined);
}

/** Whether a block runs on it, or a context is still opening. */
export function isBusy(scope: Scope): boolean {
  return isAsyncScope(scope) && (isEntering(scope) || !!scope.work?.hasBlocks());
}

export function checkOpen<S extends Scope>(scope: S, where: string): S {
  if (scope.seal === Seal.Now) throw disposedError(where);
  return scope;
}

export function seal(scope: Scope): void {
  scope.seal = Seal.Now;
}

export function sealAfterUnwinding(scope: Scope): void {
  if (scope.seal === Seal.Never) scope.seal = Seal.AfterUnwinding;
}

/** Starts an unwinding, and gives its outcome. After `complete()`, unknown is a success, and so is a swallowed failure. */
export function begin(scope: Scope, outcome: Outcome): Outcome {
  scope.isUnwinding = true;
  if (isFailure(outcome)) scope.failure = outcome;
  if (!scope.completed) return outcome;
  return isFailure(outcome) ? failure(outcome.error) : SUCCESS;
}

/** The outcome after an exit returned `result`. */
export function afterReturn(scope: Scope, outcome: Outcome, result: unknown): Outcome {
  return result === true && scope.maySwallow ? withoutError(outcome) : outcome;
}

/** The outcome after a cleanup threw. `shown` says that it was an exit, which saw `outcome`. */
export function afterError(scope: Scope, outcome: Outcome, error: unknown, shown: boolean): Outcome {
  if (!isReplacement(outcome, error)) markCleanupError(error, outcome);
  // Kept where a shutdown finds it, in case a later cleanup ends the process.
  return (scope.failure = afterThrow(outcome, error, shown));
}

/** Ends an unwinding, and tells whether the scope stays usable. */
export function end(scope: Scope): boolean {
  // A `complete()` that came too late for this unwinding says nothing of the next.
  scope.isUnwinding = scope.completed = false;
  if (scope.seal === Seal.Never) {
    scope.failure = undefined;
    return true;
  }
  seal(scope);
  removeChild(scope);
  return false;
}
