import { Disposal, type Entry } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { afterThrow, doubted, failure, isFailure, UNKNOWN } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { takeResults } from "../blocks/group.js";
import { blocksOf, peekWork } from "../blocks/state.js";
import { callEntry, innerScope, stackIn, takeNext } from "../stack/entries.js";
import { reachChild } from "../stack/owner.js";
import { afterError, afterReturn, begin, end, isBusy, isEnding } from "../stack/scope.js";
import { type AnyScope, type AsyncScope, isAsyncScope, Kind, type Scope } from "../stack/state.js";
import { awaitedScopes } from "./inspect.js";
import { stopEntering } from "./steps.js";

export interface Unfinished {
  readonly entry: Entry;
  /** Of the nearest named block around it. */
  readonly blockName: string | undefined;
}

/** Asks for an inner scope to be emptied by yielding it, and gets back what is left. So scopes can nest to any depth. */
type Emptying = Generator<[inner: Scope, given: Outcome], Outcome, Outcome>;

/**
 * Exits all that some scopes hold without waiting for anything, for the last tick of a process. A cleanup that returns
 * a promise has been started, and no more.
 */
export class Drain {
  /** The cleanups that could not be waited for. */
  readonly unfinished: Unfinished[] = [];
  /** The failure that entries see when earlier work could not be awaited. It is never reported. */
  readonly stop: Error = new Error("The process is ending before this work has");
  /** The scopes that are being emptied, outermost first. */
  readonly #seen: Set<Scope> = new Set();

  /** Empties the scope, from wherever its unwinding stands, and gives the outcome that is left. */
  empty(scope: Scope, given: Outcome): Outcome {
    const underWay = [this.#empty(scope, given)];
    let outcome = given;
    for (let innermost = underWay.pop(); innermost; innermost = underWay.pop()) {
      const step = innermost.next(outcome);
      if (step.done) outcome = step.value;
      else underWay.push(innermost, this.#empty(...step.value));
    }
    return outcome;
  }

  *#empty(scope: Scope, given: Outcome): Emptying {
    if (this.#seen.has(scope)) return given;
    this.#seen.add(scope);
    let outcome = scope.isUnwinding ? yield* this.#resume(scope, given) : begin(scope, given);
    scope.work?.stop();
    if (isAsyncScope(scope)) outcome = yield* this.#endWork(scope, outcome);
    for (let entry = takeNext(scope); entry; entry = takeNext(scope)) {
      try {
        outcome = yield* this.#exit(scope, entry, outcome);
      } catch (error) {
        outcome = afterError(scope, outcome, error, entry.kind >= Kind.Exit);
      }
    }
    this.#seen.delete(scope);
    // An unwinding that goes on after all finds that it is no longer the scope's.
    if (isAsyncScope(scope)) scope.unwinding = undefined;
    end(scope);
    return outcome;
  }

  /** Takes over from an unwinding under way, and ends the inner ones that it waits for. */
  *#resume(scope: Scope, given: Outcome): Emptying {
    const { unwinding, exiting }: AnyScope = scope;
    let outcome = unwinding?.outcome ?? scope.failure ?? doubted(given);
    const busy = awaitedScopes(scope);
    for (const each of busy) outcome = join(outcome, yield [each, outcome]);
    if (exiting && busy.length === 0) this.#noteUnfinished(exiting);
    return exiting || busy.length ? this.#stopped(outcome) : outcome;
  }

  *#endWork(scope: AsyncScope, outcome: Outcome): Emptying {
    const block = peekWork(scope)?.block;
    const bodyRuns = block && block.state !== "ended";
    if (bodyRuns || (isBusy(scope) && outcome.status === "success")) outcome = this.#stopped(outcome);
    stopEntering(scope);
    const group = peekWork(scope)?.group;
    if (!group) return outcome;
    for (const each of blocksOf(scope))
      outcome = join(outcome, yield [each.scope, failure(this.stop, UNKNOWN)]);
    for (const error of takeResults(group).errors) outcome = afterThrow(outcome, error, true);
    return outcome;
  }

  *#exit(scope: Scope, entry: Entry, outcome: Outcome): Emptying {
    const stack = stackIn(entry);
    // Calling an async stack would hide its errors in a promise.
    if (stack && (entry.kind === Kind.Child || isAsyncScope(stack))) {
      if (entry.kind < Kind.Exit) return join(outcome, yield [stack, UNKNOWN]);
      const reached = yield [stack, entry.kind === Kind.Child ? reachChild(stack, outcome) : outcome];
      return isFailure(reached) ? failure(reached.error, outcome) : afterReturn(scope, outcome, true);
    }
    const result = callEntry(entry, outcome);
    if (entry.kind === Disposal.SyncDispose || !isThenable(result)) {
      return entry.kind === Kind.Exit ? afterReturn(scope, outcome, result) : outcome;
    }
    // `asyncLazy` and `asyncShared` have begun to unwind what they hold, and may be waiting in the middle of that.
    const inner = innerScope(entry);
    if (inner && isEnding(inner)) outcome = join(outcome, yield [inner, outcome]);
    else this.#noteUnfinished(entry);
    return outcome.status === "success" ? this.#stopped(outcome) : outcome;
  }

  #noteUnfinished(entry: Entry): void {
    let blockName: string | undefined;
    for (const scope of this.#seen) blockName = peekWork(scope)?.blockName ?? blockName;
    this.unfinished.push({ entry, blockName });
  }

  #stopped(outcome: Outcome): Outcome {
    return isFailure(outcome) ? doubted(outcome) : failure(this.stop, UNKNOWN);
  }
}

function join(outer: Outcome, inner: Outcome): Outcome {
  return isFailure(inner) ? afterThrow(outer, inner.error, true) : outer;
}
