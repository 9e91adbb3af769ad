import { abortError, isEcho } from "../protocol/abort-error.js";
import { isFailure } from "../protocol/outcome.js";
import type { Outcome, Signal } from "../protocol/types.js";
import { type Extras, extrasOf, hasEnded, type Scope } from "./scope.js";

export function needAbortController(what: string): void {
  if (!globalThis.AbortController)
    throw new TypeError(`${what} needs AbortController: use Node 15 or later, or a polyfill`);
}

export function signalOf(scope: Scope): Signal {
  needAbortController("signal");
  const extras = extrasOf(scope);
  const controller = (extras.controller = extras.controller ?? new AbortController());
  if (hasEnded(scope) || extras.reason !== undefined) controller.abort(reasonOf(scope));
  return controller.signal;
}

/** Made only when asked for, since an error's stack trace costs more than a whole short stack. */
export function reasonOf(scope: Scope): unknown {
  const extras = extrasOf(scope);
  if (extras.reason === undefined)
    extras.reason = abortError("AbortError", "The stack is ending", extras.failure);
  return extras.reason;
}

export function noteCause(scope: Scope, outcome: Outcome): void {
  if (isFailure(outcome) && !scope.extras?.failure) extrasOf(scope).failure = outcome;
}

/** Aborts the signal of a scope that unwinds with `outcome`. */
export function abortSignal(scope: Scope, outcome: Outcome): void {
  noteCause(scope, outcome);
  scope.extras?.controller?.abort(reasonOf(scope));
}

/** A stack that stays usable gets a fresh signal. */
export function renewSignal(extras: Extras): void {
  extras.controller = extras.failure = extras.reason = undefined;
}

/** Whether `error` only repeats an abort of the scope. */
export function echoes(scope: Scope | undefined, error: unknown): boolean {
  return isEcho(error, scope?.extras?.reason);
}
