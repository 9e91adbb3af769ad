import { without } from "../protocol/joined.js";
import type { Handlers } from "../protocol/native-promise.js";
import { afterThrow, doubted, failure, withoutError } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import type { Block } from "./block.js";
import type { AsyncScope } from "./scope.js";
import { echoes, reasonOf } from "./signal.js";

/** What an async scope must wait for before its entries exit. It follows the entries when those move. */
export interface Work {
  scope: AsyncScope;
  /** How many contexts are still being entered, and the newest of them, for a shutdown to name. */
  flights: number;
  entering: unknown;
  /** The handlers for a promised context, made once for the method `where` (benchmark: "4 promised resources"). */
  where: string | undefined;
  handlers: Handlers | undefined;
  /** Wakes the unwinding that waits for all this. */
  wake: (() => void) | undefined;
  /** For each `enterAll` in flight, what has arrived so far, and the errors of what has not. */
  groups?: Map<AsyncScope, Set<unknown>>;
  /** Set by a shutdown that has given up on the entries in flight: it takes them in the scope's place. */
  strand?: (context: unknown) => Promise<never>;
  blocks?: Set<Block>;
  /** How many of the blocks are not in the background. */
  foreground: number;
  /** The errors of tasks, oldest first, until an unwinding takes them. */
  failures?: Set<unknown>;
  /** An abort of this scope has made a block fail, so its work is not all done. */
  cutShort?: boolean;
}

export function workOf(scope: AsyncScope): Work {
  return (
    scope.work ??
    (scope.work = {
      scope,
      flights: 0,
      entering: undefined,
      where: undefined,
      handlers: undefined,
      wake: undefined,
      foreground: 0,
    })
  );
}

export function isBusy(work: Work | undefined): boolean {
  return !!(work?.flights || work?.blocks?.size);
}

/** Until the matching `land`, an unwinding of the scope waits. */
export function takeOff(work: Work, context: unknown): void {
  work.flights++;
  work.entering = context;
}

/** Gives the scope that the entry now belongs to. An unwinding that this wakes goes on only in a later microtask. */
export function land(work: Work): AsyncScope {
  if (--work.flights === 0) {
    work.entering = undefined;
    work.wake?.();
  }
  return work.scope;
}

/** Adds what is new in `error`: no echo of the scope's abort, and no error that has arrived already. */
export function addFailure(work: Work, error: unknown): void {
  const isKnown = (each: unknown): unknown => echoes(work.scope, each) || work.failures?.has(each);
  for (const left of without(error, isKnown)) work.failures = (work.failures ?? new Set()).add(left);
}

/** The outcome that the entries see, once the blocks have ended. A failure in `outcome` has been added already. */
export function takeFailures(work: Work, outcome: Outcome): Outcome {
  const { failures, cutShort } = work;
  if (failures?.size) outcome = withoutError(outcome);
  else if (outcome.status === "success") outcome = failure(reasonOf(work.scope));
  for (const error of failures ?? []) outcome = afterThrow(outcome, error, true);
  return cutShort ? doubted(outcome) : outcome;
}
