import { Kind, type Entry } from "../polyfill/entry.js";
import { isObject } from "../polyfill/misuse.js";
import {
  accountsFor,
  afterThrow,
  asExitResult,
  failure,
  isFailure,
  raise,
  SUCCESS,
  withoutError,
} from "./outcome.js";
import type { Outcome } from "./protocol.js";
import { begin, end, extrasOf, Flag, lastTurn, type Flights, type Scope } from "./scope.js";
import { afterReturn, callEntry } from "./unwind.js";

/** The scope whose cleanup is on the call stack now, if any. */
let running: Scope | undefined;

function callFrom(scope: Scope, entry: Entry, outcome: Outcome): unknown {
  const outer = running;
  running = scope;
  try {
    if (entry.kind === Kind.Child) return exitAsync(lastTurn(entry), outcome);
    const result = callEntry(entry, outcome);
    return entry.kind === Kind.SyncDispose ? undefined : result;
  } finally {
    running = outer;
  }
}

/** Whether the unwinding of `scope` is waiting for the code that runs now, which therefore must not wait for it. */
function waitsForCaller(scope: Scope): boolean {
  let each = running;
  while (each && each !== scope) each = each.extras?.caller;
  return each === scope;
}

function unwound(scope: Scope): Promise<void> {
  return new Promise((wake) => (extrasOf(scope).waiters ??= []).push(wake));
}

function landed(flights: Flights): Promise<void> {
  return new Promise((wake) => flights.waiters.push(wake));
}

/**
 * The async twin of `unwind`. It resolves to `conclude(reached, given)`, which spares each caller a second promise
 * (benchmark: "4 async resources").
 */
export async function unwindAsync<R>(
  scope: Scope,
  given: Outcome,
  conclude: (reached: Outcome, given: Outcome) => R,
  caller?: Scope,
): Promise<R> {
  while (scope.flags & Flag.Unwinding) {
    if (waitsForCaller(scope)) return conclude(given, given);
    await unwound(scope);
  }
  let outcome = begin(scope, given);
  if (caller) {
    extrasOf(scope).caller = caller;
    // Leaves the caller's call stack, so that stacks can nest to any depth.
    await undefined;
  }
  for (;;) {
    const entry = scope.top;
    if (scope.extras?.flights?.count) await landed(scope.extras.flights);
    else if (entry === undefined) break;
    else if (scope.flags & Flag.Parallel) outcome = await exitTogether(scope, outcome);
    else {
      const kind = entry.kind;
      scope.top = entry.next;
      try {
        let result = callFrom(scope, entry, outcome);
        if (isObject(result)) result = await result;
        if (kind >= Kind.Exit) outcome = afterReturn(scope, outcome, result);
      } catch (error) {
        outcome = afterThrow(outcome, error, kind >= Kind.Exit);
      }
    }
  }
  end(scope);
  return conclude(outcome, given);
}

/** Starts every cleanup before it awaits any. Errors join in the order in which the cleanups started. */
async function exitTogether(scope: Scope, outcome: Outcome): Promise<Outcome> {
  let dealtWith = false;
  const errorsOf = async (entry: Entry): Promise<unknown[]> => {
    const isExit = entry.kind >= Kind.Exit;
    // A copy each, since an exit may mark the failure that it was shown as replaced.
    const shown = isFailure(outcome) ? failure(outcome.error, outcome) : outcome;
    try {
      if ((await callFrom(scope, entry, shown)) === true && isExit) dealtWith = true;
      return [];
    } catch (error) {
      if (isExit && isFailure(shown) && accountsFor(error, shown)) {
        if (Object.is(error, shown.error)) return [];
        dealtWith = true;
      }
      return [error];
    }
  };
  const started: Promise<unknown[]>[] = [];
  for (let entry = scope.top; entry !== undefined; entry = scope.top) {
    scope.top = entry.next;
    started.push(errorsOf(entry));
  }
  const errors = (await Promise.all(started)).flat();
  return errors.reduce<Outcome>(
    (before, error) => afterThrow(before, error),
    dealtWith ? withoutError(outcome) : outcome,
  );
}

/** Unwinds as a manager's `exit`. */
export function exitAsync(scope: Scope, outcome: Outcome): Promise<boolean> {
  return unwindAsync(scope, outcome, asExitResult, running);
}

/** The async twin of `drive`. */
export async function driveAsync<T>(scope: Scope, body: (value: T) => unknown, value: T): Promise<unknown> {
  let outcome = SUCCESS;
  let result: unknown;
  try {
    result = await body(value);
  } catch (error) {
    outcome = failure(error);
  }
  scope.flags |= Flag.Last;
  await unwindAsync(scope, outcome, raise);
  return result;
}
