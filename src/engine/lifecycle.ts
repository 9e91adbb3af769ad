// What the sync and the async unwinding do alike: before the first entry, after an exit, and after the last.
import { disposedError, isThenable, misuse } from "../../polyfill/misuse.js";
import { isGenerator } from "../protocol/function-kind.js";
import { failure, isFailure, SUCCESS, withoutError } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { detach } from "./children.js";
import { unreadGenerator } from "./result.js";
import { Flag, isSealed, type Scope } from "./scope.js";
import { renewSignal } from "./signal.js";

export function declareSuccess(scope: Scope, value: unknown): void {
  // A child that its parent is rolling back must not let its owner believe in a commit.
  if (scope.flags & Flag.Sealed || (scope.flags & Flag.Evicted && scope.flags & Flag.Last))
    throw disposedError("complete");
  if (isThenable(value)) throw misuse("complete", "a promise", "missing `await`");
  if (isGenerator(value)) throw unreadGenerator("complete");
  scope.flags |= Flag.Completed;
}

/** Starts an unwinding, and gives the outcome that the top entry sees. */
export function begin(scope: Scope, outcome: Outcome): Outcome {
  const flags = scope.flags;
  scope.flags = (flags | Flag.Unwinding) & ~Flag.Completed;
  return flags & Flag.Completed ? (isFailure(outcome) ? failure(outcome.error) : SUCCESS) : outcome;
}

/** The outcome after an exit returned. */
export function afterReturn(scope: Scope, outcome: Outcome, result: unknown): Outcome {
  return result === true && !(scope.flags & Flag.KeepsFailure) ? withoutError(outcome) : outcome;
}

export function end(scope: Scope): void {
  const flags = scope.flags;
  scope.exiting = undefined;
  scope.flags = (flags & Flag.Last ? flags | Flag.Sealed : flags) & ~Flag.Unwinding;
  if (scope.extras === undefined) return;
  if (isSealed(scope)) detach(scope);
  else if (!(flags & Flag.Cancelled)) renewSignal(scope.extras);
}
