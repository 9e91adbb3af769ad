import { type Entry, Kind, type Method } from "../polyfill/entry.js";
import { checkFunction, disposedError } from "../polyfill/misuse.js";
import { failure, isFailure, SUCCESS } from "./outcome.js";
import type { Outcome } from "./protocol.js";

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

/** The async entries that are still being entered. They follow the scope's entries when those move. */
export interface Flights {
  scope: Scope;
  count: number;
  /** Unwindings that wait for the count to reach zero. */
  waiters: (() => void)[];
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

export function register(scope: Scope, where: string, kind: Kind, method: Method, receiver?: unknown): void {
  checkOpen(scope, where);
  checkFunction(where, method);
  scope.top = { kind, method, receiver, next: scope.top };
}

/** Moves the entries to the empty scope `to`, with the signal and the arrivals that belong to them. */
export function transfer(from: Scope, to: Scope): void {
  to.top = from.top;
  to.flags = from.flags & Flag.Parallel;
  from.top = undefined;
  const extras = from.extras;
  if (extras) {
    const { controller, flights } = extras;
    to.extras = { controller, flights };
    extras.controller = extras.flights = undefined;
    if (flights) flights.scope = to;
    wakeAll(flights?.waiters);
  }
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

export function noop(): void {}

export function attach(parent: Scope, child: Scope): void {
  register(parent, "child", Kind.Child, noop, child);
  extrasOf(child).link = parent.top;
}

/** Gives the child whose entry the parent has reached. Its next unwinding seals it. */
export function lastTurn(link: Entry): Scope {
  const child = link.receiver as Scope;
  extrasOf(child).link = undefined;
  child.flags |= Flag.Last;
  return child;
}

/**
 * Takes a child's entry out of its parent's list in constant time. The list has no back pointers, so the entry
 * turns into a copy of the one below it. At the bottom it turns into a no-op, of which a list holds at most one.
 */
export function detach(child: Scope): void {
  const link = child.extras?.link;
  if (!link) return;
  extrasOf(child).link = undefined;
  Object.assign(
    link,
    link.next ?? { kind: Kind.Dispose, method: noop, receiver: undefined, next: undefined },
  );
  if (link.kind === Kind.Child) extrasOf(link.receiver as Scope).link = link;
}
