// The abort of one scope, and the `AbortSignal` that shows it. `abort.ts` carries it to others.
import { endingReason, successReason } from "../../protocol/abort-error.js";
import type { Signal } from "../../protocol/types.js";
import { hasEnded } from "../stack/scope.js";
import type { Abort, Scope } from "../stack/state.js";

export function needAbortController(what: string): void {
  if (!globalThis.AbortController)
    throw new TypeError(`${what} needs AbortController: use Node 15 or later, or a polyfill`);
}

export function signalOf(scope: Scope): Signal {
  needAbortController("signal");
  scope.controller ??= new AbortController();
  if (hasEnded(scope)) endSignal(scope);
  else fireSignal(scope);
  return scope.controller.signal;
}

/** `undefined` if it is not aborted, or if nobody could have heard. */
export function reasonOf({ abort }: Scope): unknown {
  return abort?.reason;
}

let aborts = 0;

export function newAbort(source: Abort["source"], reason: unknown): Abort {
  return { reason, source, order: ++aborts };
}

export function outsideAbort({ abort }: Scope): Abort | undefined {
  return abort?.source === "outside" ? abort : abort?.later;
}

/** The abort that a running body cannot succeed under. An ending is none, since a body may close its own stack. */
export function interruptionOf({ abort }: Scope): Abort | undefined {
  return abort?.source === "ending" ? abort.later : abort;
}

/** The first abort stays in force. Tells whether this one is news. */
export function noteAbort(scope: Scope, abort: Abort): boolean {
  if (scope.abort === undefined) scope.abort = abort;
  else if (abort.source === "outside" && !outsideAbort(scope)) scope.abort = { ...scope.abort, later: abort };
  else return false;
  return true;
}

/** Apart from `noteAbort`, since it runs the user's listeners. */
export function fireSignal({ abort, controller }: Scope): void {
  if (abort) controller?.abort(abort.reason);
}

/** Aborts the signal of a scope that has ended. With no signal and no block, nobody could tell, so no reason is made. */
export function endSignal(scope: Scope, hasSucceeded: boolean = false): void {
  if (scope.controller === undefined) return;
  scope.abort ??= newAbort("ending", hasSucceeded ? successReason() : endingReason(scope.failure));
  fireSignal(scope);
}

/** A stack that stays usable gets a fresh signal. `lasting` is an abort that goes on all the same. */
export function renewSignal(scope: Scope, lasting?: Abort): void {
  scope.abort = lasting;
  scope.controller = undefined;
}

/** Gives `to` the signal of `from`, which is to be renewed. */
export function moveSignal(from: Scope, to: Scope): void {
  to.abort = from.abort;
  to.controller = from.controller;
}
