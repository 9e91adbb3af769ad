// The abort of one scope, and the `AbortSignal` that shows it. `abort.ts` carries it to others.
import { endingReason, successReason } from "../../protocol/abort-error.js";
import type { Outcome, Signal } from "../../protocol/types.js";
import { isAsyncScope, type Scope, type Work } from "../stack/state.js";
import { newController } from "./controller.js";
import { type Abort, hasEnded, type SignalState, peekWork, ensureWorkState } from "./state.js";

export function needAbortController(what: string): void {
  if (!globalThis.AbortController)
    throw new TypeError(`${what} needs AbortController: use Node 15 or later, or a polyfill`);
}

/** The work of a sync scope, which starts no blocks. */
class SignalWork implements SignalState, Work {
  abort: Abort | undefined = undefined;
  controller: AbortController | undefined = undefined;

  constructor(readonly scope: Scope) {}

  stop(): void {
    endSignal(this);
  }

  renew(): void {
    this.abort = this.controller = undefined;
  }

  moveTo(scope: Scope): void {
    moveSignal(this, signalStateOf(scope));
  }
}

function signalStateOf(scope: Scope): SignalState {
  return isAsyncScope(scope)
    ? ensureWorkState(scope)
    : ((scope.work ??= new SignalWork(scope)) as SignalWork);
}

export function signalOf(scope: Scope): Signal {
  needAbortController("signal");
  const work = signalStateOf(scope);
  const controller = (work.controller ??= newController());
  if (hasEnded(scope)) endSignal(work);
  else fireSignal(work);
  return controller.signal;
}

/** The reason of the scope's abort. A scope that has ended with no signal and no block has none. */
export function reasonOf(scope: Scope): unknown {
  return peekWork(scope)?.abort?.reason;
}

const counter = { aborts: 0 };

export function newAbort(source: Abort["source"], reason: unknown): Abort {
  return { reason, source, order: ++counter.aborts, counter };
}

export function outsideAbort(scope: Scope): Abort | undefined {
  const abort = peekWork(scope)?.abort;
  return abort?.source === "outside" ? abort : abort?.later;
}

/** The abort that a running body cannot succeed under. An ending is none, since a body may close its own stack. */
export function interruptionOf(scope: Scope): Abort | undefined {
  const abort = peekWork(scope)?.abort;
  return abort?.source === "ending" ? abort.later : abort;
}

/** The first abort stays in force. Tells whether this one is news. */
export function noteAbort(work: SignalState, abort: Abort): boolean {
  if (work.abort === undefined) work.abort = abort;
  else if (abort.source === "outside" && !outsideAbort(work.scope))
    work.abort = { ...work.abort, later: abort };
  else return false;
  return true;
}

/** Aborts the `AbortSignal`. That runs the user's listeners, so mark every scope with `noteAbort` first. */
export function fireSignal({ abort, controller }: SignalState): void {
  if (abort) controller?.abort(abort.reason);
}

/** Aborts the signal of a scope that has ended. With no signal and no block, nobody could tell, so no reason is made. */
export function endSignal(work: SignalState, outcome?: Outcome): void {
  if (work.controller === undefined) return;
  work.abort ??= newAbort(
    "ending",
    outcome?.status === "success" ? successReason() : endingReason(work.scope.failure),
  );
  fireSignal(work);
}

/** Gives `to` the signal of `from`, which gets a fresh one. */
export function moveSignal(from: SignalState, to: SignalState): void {
  to.abort = from.abort;
  to.controller = from.controller;
  from.abort = from.controller = undefined;
}
