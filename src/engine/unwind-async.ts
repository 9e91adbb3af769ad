import { Disposal, type Entry } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import {
  accountsFor,
  afterThrow,
  asExitResult,
  failure,
  isFailure,
  withoutError,
} from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { lastTurn } from "./children.js";
import { callEntry, Kind } from "./entry.js";
import type { Flights } from "./flights.js";
import { begin, end, extrasOf, Flag, type Scope } from "./scope.js";
import { tracking } from "./tracking.js";
import { afterReturn } from "./unwind.js";

/** An unwinding under way, and the one whose cleanup started it, and so presumably awaits it. Empty once over. */
interface Unwinding {
  scope: Scope | undefined;
  caller: Unwinding | undefined;
}

/** The unwinding whose cleanup is on the call stack now, and how many such calls are nested there. */
let running: Unwinding | undefined;
let depth = 0;
const MAX_DEPTH = 100;

function callFrom(unwinding: Unwinding, entry: Entry, outcome: Outcome): unknown {
  const outer = running;
  running = unwinding;
  depth++;
  try {
    if (entry.kind === Kind.Child) return exitAsync(lastTurn(entry), outcome);
    const result = callEntry(entry, outcome);
    return entry.kind === Disposal.SyncDispose ? undefined : result;
  } finally {
    depth--;
    running = outer;
  }
}

/** Whether the unwinding of `scope` is waiting for `caller`, which therefore must not wait for it. */
function waitsFor(scope: Scope, caller: Unwinding | undefined): boolean {
  while (caller && caller.scope !== scope) caller = caller.caller;
  return caller !== undefined;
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
): Promise<R> {
  const self: Unwinding = { scope, caller: running };
  while (scope.flags & Flag.Unwinding) {
    if (waitsFor(scope, self.caller)) return conclude(given, given);
    await unwound(scope);
  }
  let outcome = begin(scope, given);
  // Leaves the call stack now and then, so that stacks can nest to any depth.
  if (depth > MAX_DEPTH) await undefined;
  for (;;) {
    const entry = scope.top;
    if (scope.extras?.flights?.count) await landed(scope.extras.flights);
    else if (entry === undefined) break;
    else if (scope.flags & Flag.Parallel) outcome = await exitTogether(self, scope, outcome);
    else {
      const kind = entry.kind;
      scope.top = entry.next;
      try {
        let result = callFrom(self, entry, outcome);
        if (result instanceof Promise || isThenable(result)) result = await result;
        if (kind >= Kind.Exit) outcome = afterReturn(scope, outcome, result);
      } catch (error) {
        tracking.onAsyncError?.(error);
        outcome = afterThrow(outcome, error, kind >= Kind.Exit);
      }
    }
  }
  self.scope = self.caller = undefined;
  end(scope);
  return conclude(outcome, given);
}

/** Starts every cleanup before it awaits any. Errors join in the order in which the cleanups started. */
async function exitTogether(self: Unwinding, scope: Scope, outcome: Outcome): Promise<Outcome> {
  let dealtWith = false;
  const errorsOf = async (entry: Entry): Promise<unknown[]> => {
    const isExit = entry.kind >= Kind.Exit;
    // A copy each, since an exit may mark the failure that it was shown as replaced.
    const shown = isFailure(outcome) ? failure(outcome.error, outcome) : outcome;
    try {
      if ((await callFrom(self, entry, shown)) === true && isExit) dealtWith = true;
      return [];
    } catch (error) {
      if (isExit && isFailure(shown) && accountsFor(error, shown)) {
        if (Object.is(error, shown.error)) return [];
        dealtWith = true;
      }
      tracking.onAsyncError?.(error);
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
  return unwindAsync(scope, outcome, asExitResult);
}
