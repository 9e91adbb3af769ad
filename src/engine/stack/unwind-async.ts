// The async unwinding: join, verdict, exits.
import { Disposal, type Entry } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/misuse.js";
import { attempt, NativePromise, never } from "../../protocol/native-promise.js";
import { asExitResult, doubted, isFailure, raise, UNKNOWN } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { abortScope } from "../blocks/abort.js";
import { callEntry, finishExit, takeNext } from "./entries.js";
import { groupOf, setWasCutShort } from "../blocks/group.js";
import { leftWorkUndone, prepareInnerStack } from "../blocks/inner-stack.js";
import { abortForEnding, beginJoin, finishJoin, mustWait } from "../blocks/join.js";
import { handBack, reachChild } from "./owner.js";
import { branchFor, copyOf, merge } from "./parallel.js";
import { afterError, afterReturn, end, seal } from "./scope.js";
import { outsideAbort, renewSignal } from "../blocks/signal.js";
import { type AsyncScope, type Conclude, Kind, Seal, type Settlers, type Unwinding } from "./state.js";
import { keepAbort } from "../blocks/verdict.js";

/** The unwinding whose cleanup is on the call stack now, and how many such calls are nested there. */
let current: Unwinding | undefined;
let depth = 0;
/** Beyond this, an unwinding leaves the call stack, so that stacks can nest to any depth. */
const MAX_DEPTH = 100;

/** Unwinds, and resolves to `conclude(reached, given)`, which spares each caller a second promise. */
export function unwindAsync<R>(scope: AsyncScope, given: Outcome, conclude: Conclude<R>): Promise<R> {
  return new NativePromise<unknown>((resolve, reject) => {
    unwindFor({ resolve, reject }, scope, given, conclude).then(resolve, reject);
  }) as Promise<R>;
}

/** Unwinds as a manager's `exit`. */
export function exitAsync(scope: AsyncScope, outcome: Outcome): Promise<boolean> {
  return attempt(() =>
    unwindAsync(scope, handBack(scope, outcome), (reached) => asExitResult(reached, outcome)),
  );
}

/** A stack's `disposeAsync`. It resolves at once if the scope is ending already, as TC39's does. */
export function sealAndUnwind(scope: AsyncScope): Promise<void> {
  const isEnding = scope.seal !== Seal.Never;
  seal(scope);
  // Quick, for a scope that nothing has used (benchmark: "empty async stack").
  const isUnused = !(scope.top || scope.link || scope.controller || scope.group || scope.entering);
  if (isEnding || (isUnused && !scope.unwinding)) return NativePromise.resolve();
  return unwindAsync(scope, UNKNOWN, raise);
}

/**
 * Exits every entry, after any unwinding that is under way. The result is to be passed on to `promise`, which is one
 * of its own so that a shutdown can settle it from another call of `exitAll`. Pass its two functions to `then` as
 * they are: that is how V8 finds the async callers for an error's trace.
 */
export function unwindFor(
  promise: Settlers,
  scope: AsyncScope,
  given: Outcome,
  conclude: Conclude,
): Promise<unknown> {
  if (current) (current.callees ??= []).push(scope);
  const self: Unwinding = {
    scope,
    given,
    outcome: given,
    conclude,
    promise,
    caller: current,
    callees: undefined,
    branches: undefined,
    wake: undefined,
    waiters: undefined,
  };
  return scope.unwinding ? waitForTurn(self) : start(self);
}

function start(self: Unwinding): Promise<unknown> {
  self.outcome = beginJoin(self.scope, self.outcome);
  return exitAll(self);
}

async function waitForTurn(self: Unwinding): Promise<unknown> {
  const { scope, outcome } = self;
  // A cleanup that closes its own stack, or one around that, would wait for itself.
  for (let caller = self.caller; caller; caller = caller.caller) {
    if (caller === scope.unwinding) return self.conclude(outcome, outcome);
  }
  while (scope.unwinding) {
    const waiters = (scope.unwinding.waiters ??= []);
    const turn = new NativePromise<void>((resolve) => waiters.push(resolve));
    if (outcome.status !== "success") abortForEnding(scope, outcome);
    await turn;
  }
  return await start(self);
}

/** Makes `self` the scope's unwinding, in place of any other, and takes it to its end. */
export async function exitAll(self: Unwinding): Promise<unknown> {
  const { scope } = self;
  scope.unwinding = self;
  for (;;) {
    finishExit(scope);
    self.callees = self.branches = undefined;
    // Before each entry, since a cleanup may have entered more.
    while (mustWait(scope, self.outcome) || depth > MAX_DEPTH) await pause(self);
    self.outcome = finishJoin(scope, self.outcome);
    const { top } = scope;
    if (top === undefined) break;
    const shown = self.outcome;
    const isParallel = scope.options?.parallel;
    try {
      let result = startCleanup(self, isParallel);
      if (result instanceof NativePromise || isThenable(result)) result = await result;
      // A shutdown has given the cleanup up, and gone on without it.
      if (scope.unwinding !== self) return await never();
      if (isParallel) self.outcome = merge(shown, result as Outcome[]);
      else if (top.kind >= Kind.Exit) self.outcome = afterReturn(scope, shown, result);
    } catch (error) {
      if (scope.unwinding !== self) return await never([error]);
      self.outcome = afterError(scope, shown, error, top.kind >= Kind.Exit);
    }
    if (isFailure(self.outcome) && leftWorkUndone(top, self.branches)) {
      // Swallowing the failure would not do that work.
      self.outcome = doubted(self.outcome);
      setWasCutShort(groupOf(scope), true);
    }
    if (self.outcome !== shown)
      self.outcome = keepAbort(shown, self.outcome, outsideAbort(scope), scope.block?.interruption);
  }
  scope.unwinding = self.caller = undefined;
  // A block that was aborted from outside stays so, even if its body closes its stack.
  if (end(scope)) renewSignal(scope, scope.block && outsideAbort(scope));
  self.waiters?.forEach((resume) => resume());
  return self.conclude(self.outcome, self.given);
}

/** For a shutdown that has emptied the scope by itself. The unwinding finds that it is no longer the scope's. */
export function dropUnwinding(scope: AsyncScope): void {
  scope.unwinding = undefined;
}

async function pause(self: Unwinding): Promise<void> {
  if (depth <= MAX_DEPTH) {
    await new NativePromise<void>((resolve) => {
      // Once, since Node reports a promise that is resolved twice.
      self.wake = () => {
        self.wake = undefined;
        resolve();
      };
    });
  }
  // The handlers of a block's own promise come first.
  await undefined;
}

/** Calls the newest cleanup, or with `all` every one. Gives what is to be awaited. */
function startCleanup(self: Unwinding, all: boolean | undefined): unknown {
  const { scope } = self;
  const outer = current;
  current = self;
  depth++;
  try {
    const result = all ? startBranches(self) : startEntry(scope, takeNext(scope)!, self.outcome);
    // Only now does it show whether a manager such as `asyncShared` closes what it holds.
    const abort = outsideAbort(scope);
    if (abort) abortScope(scope, abort);
    return result;
  } finally {
    depth--;
    current = outer;
  }
}

function startEntry(scope: AsyncScope, entry: Entry, outcome: Outcome): unknown {
  if (scope.abort) prepareInnerStack(scope, scope.abort, entry, outcome);
  if (entry.kind === Kind.Child) {
    const child = entry.receiver as AsyncScope;
    return unwindAsync(child, reachChild(child, outcome), asExitResult);
  }
  const result = callEntry(entry, outcome);
  return entry.kind === Disposal.SyncDispose ? undefined : result;
}

/** An unwinding for each entry, so that a shutdown can give up on one alone. */
function startBranches(self: Unwinding): Promise<Outcome[]> {
  const { scope, outcome } = self;
  const branches: AsyncScope[] = (self.branches = []);
  const reached: Promise<Outcome>[] = [];
  for (let entry = takeNext(scope); entry; entry = takeNext(scope)) {
    const branch = branchFor(scope, entry);
    branches.push(branch);
    reached.push(unwindAsync(branch, copyOf(outcome), (each) => each));
  }
  return NativePromise.all(reached);
}
