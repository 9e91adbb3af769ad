import { Disposal, type Entry } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import { afterThrow, doubted, failure, isFailure, UNKNOWN } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { lastTurn } from "./children.js";
import { callEntry, Kind } from "./entry.js";
import { abandon, awaitedScopes } from "./give-up.js";
import { innerScope } from "./inspect.js";
import { afterReturn, begin, end } from "./lifecycle.js";
import { type AsyncScope, Flag, isAsyncScope, type Scope, scopeOf } from "./scope.js";
import { abortSignal } from "./signal.js";
import { isBusy, type Work } from "./work.js";

/**
 * Exits all that some scopes hold without waiting for anything, for the last tick of a process. A cleanup that returns
 * a promise has been started, and no more.
 */
export class Drain {
  /** The cleanups that could not be waited for. */
  readonly unfinished: Entry[] = [];
  /** What entries see when it is not known that all above them went well. It is no error to report. */
  readonly stop: Error = new Error("The process is ending before this work has");
  readonly #seen: Set<Scope> = new Set();

  /** Empties the scope, from wherever its unwinding stands, and gives the outcome that is left. */
  empty(scope: Scope, given: Outcome): Outcome {
    if (this.#seen.has(scope)) return given;
    this.#seen.add(scope);
    let outcome = scope.flags & Flag.Unwinding ? this.#resume(scope, given) : begin(scope, given);
    if (scope.flags & Flag.Running) outcome = this.#stopped(outcome);
    scope.flags &= ~Flag.Joining;
    abortSignal(scope, outcome);
    const { work } = scope as Partial<AsyncScope>;
    if (work) outcome = this.#endWork(work, outcome);
    for (let entry = scope.top; entry; entry = scope.top) {
      scope.top = entry.next;
      try {
        outcome = this.#exit(scope, entry, outcome);
      } catch (error) {
        outcome = afterThrow(outcome, error, entry.kind >= Kind.Exit);
      }
    }
    this.#seen.delete(scope);
    Object.assign(scope, { unwinding: undefined, work: undefined });
    end(scope);
    return outcome;
  }

  /** Takes over from an unwinding under way, and ends the inner ones that it waits for. */
  #resume(scope: Scope, given: Outcome): Outcome {
    const { unwinding, exiting } = scope as Scope & Partial<AsyncScope>;
    let outcome = unwinding?.outcome ?? scope.extras?.failure ?? doubted(given);
    const busy = awaitedScopes(scope);
    for (const each of busy) outcome = join(outcome, this.empty(each, outcome));
    if (exiting && busy.length === 0) this.unfinished.push(exiting);
    return exiting || busy.length ? this.#stopped(outcome) : outcome;
  }

  #endWork(work: Work, outcome: Outcome): Outcome {
    if (isBusy(work) && outcome.status === "success") outcome = this.#stopped(outcome);
    for (const block of work.blocks ?? [])
      outcome = join(outcome, this.empty(block.scope, failure(this.stop, UNKNOWN)));
    abandon(work);
    for (const error of work.failures ?? []) outcome = afterThrow(outcome, error, true);
    return outcome;
  }

  #exit(scope: Scope, entry: Entry, outcome: Outcome): Outcome {
    const inner = innerScope(entry);
    // Calling an async stack would hide its errors in a promise.
    if (inner && (entry.kind === Kind.Child || (isAsyncScope(inner) && scopeOf(entry.receiver)))) {
      if (entry.kind < Kind.Exit) return join(outcome, this.empty(inner, UNKNOWN));
      const reached = this.empty(inner, entry.kind === Kind.Child ? lastTurn(inner, outcome) : outcome);
      return isFailure(reached) ? failure(reached.error, outcome) : afterReturn(scope, outcome, true);
    }
    const result = callEntry(entry, outcome);
    if (entry.kind === Disposal.SyncDispose || !isThenable(result)) {
      return entry.kind === Kind.Exit ? afterReturn(scope, outcome, result) : outcome;
    }
    // `asyncLazy` and `asyncShared` have begun to unwind what they hold, and may be waiting in the middle of that.
    if (inner && inner.flags & Flag.Unwinding) outcome = join(outcome, this.empty(inner, outcome));
    else this.unfinished.push(entry);
    return outcome.status === "success" ? this.#stopped(outcome) : outcome;
  }

  #stopped(outcome: Outcome): Outcome {
    return isFailure(outcome) ? doubted(outcome) : failure(this.stop, UNKNOWN);
  }
}

function join(outer: Outcome, inner: Outcome): Outcome {
  return isFailure(inner) ? afterThrow(outer, inner.error, true) : outer;
}
