// A scope's phase and seal, and what the sync and the async unwinding do alike.
import { disposedError } from "../../../polyfill/misuse.js";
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
import { removeChild } from "./entries.js";
import { type AsyncScope, type ChildOptions, Phase, type Scope, Seal } from "./state.js";

export function isSealed(scope: Scope): boolean {
  return scope.seal === Seal.Now;
}

export function isUnwinding(scope: Scope): boolean {
  return scope.phase !== Phase.Open;
}

/** Whether the scope will never unwind again. */
export function isClosed(scope: Scope): boolean {
  return isSealed(scope) && !isUnwinding(scope);
}

/** Whether its signal is aborted and it starts no block, if only because of its phase. */
export function hasEnded(scope: Scope): boolean {
  return scope.phase === Phase.Exiting || isClosed(scope);
}

/** Whether a block runs on it, or a context is still opening. */
export function isBusy(scope: Scope): boolean {
  const { group, entering } = scope as Partial<AsyncScope>;
  return !!(group?.newest || entering?.count);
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

export function declareSuccess(scope: Scope): void {
  scope.completed = true;
}

export function forbidSwallowing(scope: Scope): void {
  scope.maySwallow = false;
}

export function configure(scope: AsyncScope, options: ChildOptions | undefined): void {
  scope.options = options;
}

/** Starts an unwinding, in `phase`. Gives its outcome, with a `complete()` counted. */
export function begin(scope: Scope, phase: Phase, outcome: Outcome): Outcome {
  scope.phase = phase;
  if (isFailure(outcome)) scope.failure = outcome;
  if (!scope.completed) return outcome;
  scope.completed = false;
  return isFailure(outcome) ? failure(outcome.error) : SUCCESS;
}

export function stopJoining(scope: Scope): void {
  scope.phase = Phase.Exiting;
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
  scope.phase = Phase.Open;
  if (scope.seal === Seal.Never) {
    scope.failure = undefined;
    return true;
  }
  seal(scope);
  removeChild(scope);
  return false;
}
