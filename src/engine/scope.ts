import type { Entry } from "../../polyfill/entry.js";
import { disposedError } from "../../polyfill/misuse.js";
import { failure, isFailure, SUCCESS } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { detach } from "./children.js";
import type { Flights } from "./flights.js";

export const enum Flag {
  Sealed = 1,
  Unwinding = 2,
  /** `complete()` was called. */
  Completed = 4,
  /** Seal when the unwinding ends. */
  Last = 8,
  Parallel = 16,
  /** An exit that returns `true` changes nothing. */
  KeepsFailure = 32,
}

/** State that most stacks never need, so it is made on demand. */
interface Extras {
  controller?: AbortController;
  flights?: Flights;
  /** For a child: the entry that stands for it in its parent. */
  link?: Entry;
  /** Calls that wait for the running async unwinding. */
  waiters?: (() => void)[];
}

/**
 * The state of a stack, sync or async. The public classes and the drivers all work on one of these,
 * which keeps each rule in one place, and each function monomorphic however the classes are extended.
 */
export interface Scope {
  top: Entry | undefined;
  flags: number;
  extras: Extras | undefined;
}

export function newScope(): Scope {
  return { top: undefined, flags: 0, extras: undefined };
}

export function extrasOf(scope: Scope): Extras {
  return (scope.extras ??= {});
}

export function isSealed(scope: Scope): boolean {
  return (scope.flags & Flag.Sealed) !== 0;
}

export function checkOpen(scope: Scope, where: string): Scope {
  if (scope.flags & Flag.Sealed) throw disposedError(where);
  return scope;
}

export function add(scope: Scope, entry: Entry): void {
  entry.next = scope.top;
  scope.top = entry;
}

/** Starts an unwinding, and gives the outcome that the top entry sees. */
export function begin(scope: Scope, outcome: Outcome): Outcome {
  const flags = scope.flags;
  scope.flags = (flags | Flag.Unwinding) & ~Flag.Completed;
  scope.extras?.controller?.abort();
  return flags & Flag.Completed ? (isFailure(outcome) ? failure(outcome.error) : SUCCESS) : outcome;
}

export function end(scope: Scope): void {
  scope.flags &= ~Flag.Unwinding;
  if (scope.flags & Flag.Last) scope.flags |= Flag.Sealed;
  if (scope.extras) release(scope, scope.extras);
}

function release(scope: Scope, extras: Extras): void {
  // A stack that stays usable gets a fresh signal.
  if (isSealed(scope)) detach(scope);
  else extras.controller = undefined;
  wakeAll(extras.waiters);
}

export function wakeAll(waiters: (() => void)[] | undefined): void {
  if (waiters?.length) waiters.splice(0).forEach((wake) => wake());
}

/** Whether the scope will never unwind again. */
export function isOver(scope: Scope): boolean {
  return (scope.flags & (Flag.Sealed | Flag.Unwinding)) === Flag.Sealed;
}

export function seal(scope: Scope): void {
  scope.flags |= Flag.Sealed;
}

/** Whether the scope is sealed, or will be when its unwinding ends. */
export function isEnding(scope: Scope): boolean {
  return (scope.flags & (Flag.Sealed | Flag.Last)) !== 0;
}

export function declareSuccess(scope: Scope): void {
  checkOpen(scope, "complete").flags |= Flag.Completed;
}

export function makeParallel(scope: Scope): void {
  scope.flags |= Flag.Parallel;
}

/** From now on, an exit that returns `true` changes nothing. */
export function keepFailures(scope: Scope): void {
  scope.flags |= Flag.KeepsFailure;
}
