// The async unwinding. It calls cleanups with few frames of its own, since a trace keeps only ten.
import { Disposal, type Entry } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { NativePromise, never } from "../../protocol/native-promise.js";
import { asExitResult, doubted, isFailure, raise, SUCCESS } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { isEntering } from "./entering.js";
import { callEntry, innerScope, takeNext } from "./entries.js";
import { handBack, reachChild } from "./owner.js";
import { branchFor, copyOf, merge } from "./parallel.js";
import { afterError, afterReturn, begin, end, seal } from "./scope.js";
import {
  type AnyScope,
  type AsyncScope,
  type Conclude,
  ensureWork,
  Kind,
  Owner,
  Seal,
  type Settlers,
  Unwinding,
} from "./state.js";

/** The unwinding whose cleanup is on the call stack now. */
let current: Unwinding | undefined;
/**
 * One in so many nested unwindings leaves the call stack, so that stacks can nest to any depth. Hermes has room for
 * fewer than 100, since each lowered async function costs it several native frames.
 */
const MAX_DEPTH = 25;

/** What `../rescue/` adds where the process is ending. */
export interface Overseer {
  /** A scope begins to unwind, other than as a cleanup of another. */
  onStart(scope: AsyncScope): void;
  /** Whether a cleanup that disposes of a scope which is unwinding already must wait for that. */
  mustWait(scope: AsyncScope, cleanupOf: Unwinding): boolean;
}

let overseer: Overseer | undefined;

export function setOverseer(next: Overseer): void {
  overseer = next;
}

/**
 * Exits every entry, after any unwinding that is under way, and resolves to `conclude(reached)`.
 * A caller that already has an outer promise passes its settlers as `promise`, so that a shutdown can settle it.
 */
export function unwindAsync<R>(
  scope: AsyncScope,
  outcome: Outcome,
  conclude: Conclude<R>,
  promise?: Settlers,
): Promise<R> {
  if (current !== undefined) (current.callees ??= []).push(scope);
  else overseer?.onStart(scope);
  const self = new Unwinding(scope, outcome, conclude, promise, current);
  const isWrapped = promise === undefined && canBeGivenUp(scope);
  const unwinding = scope.unwinding === undefined ? exitAll(start(self)) : waitForTurn(self);
  return (isWrapped ? wrap(self, unwinding) : unwinding) as Promise<R>;
}

/** Whether a shutdown may come to wait for this unwinding. A stack that stands alone is out of its sight. */
function canBeGivenUp({ link, owner, isWatched }: AsyncScope): boolean {
  return current !== undefined || link !== undefined || owner !== Owner.None || isWatched;
}

/**
 * A shutdown cannot resume an `await`, so the caller gets a second promise, which a later call of `exitAll` can settle.
 * Its two functions go to `then` as they are: that is how V8 finds the async callers for an error's trace.
 */
function wrap(self: Unwinding, unwinding: Promise<unknown>): Promise<unknown> {
  return new NativePromise((resolve, reject) => {
    self.promise = { resolve, reject };
    unwinding.then(resolve, reject);
  });
}

function asExitOf(shown: Outcome): Conclude<boolean> {
  return (reached) => asExitResult(reached, shown);
}

/** Unwinds as a manager's `exit`. */
export function exitAsync(scope: AsyncScope, outcome: Outcome): Promise<boolean> {
  try {
    return unwindAsync(scope, handBack(scope, outcome), asExitOf(outcome));
  } catch (error) {
    return NativePromise.reject(error);
  }
}

/** Begins a stack's `disposeAsync`, and tells whether to unwind. One that is ending already is left alone, as in TC39. */
export function sealForDisposal(scope: AsyncScope): boolean {
  const isEnding = scope.seal !== Seal.Never;
  seal(scope);
  // A scope that nothing has used needs no unwinding (benchmark: "empty async stack").
  return !isEnding && !!(scope.top || scope.link || scope.work || scope.entering || scope.unwinding);
}

/** The promise of a `disposeAsync` that does not unwind. It waits only where the process is ending. */
export function disposedAlready(scope: AsyncScope): Promise<void> {
  const waits = current && scope.unwinding && overseer?.mustWait(scope, current);
  // No entry is left by its turn, so this outcome only says that it interrupts nothing.
  return waits ? unwindAsync(scope, SUCCESS, raise) : NativePromise.resolve();
}

function start(self: Unwinding): Unwinding {
  const { scope } = self;
  scope.leftWorkUndone = false;
  self.outcome = begin(scope, self.outcome);
  if (scope.work !== undefined) self.outcome = scope.work.begin(self.outcome);
  return self;
}

async function waitForTurn(self: Unwinding): Promise<unknown> {
  const { scope, outcome } = self;
  // A cleanup that closes its own stack, or one around that, would wait for itself.
  for (let caller = self.caller; caller; caller = caller.caller) {
    if (caller === scope.unwinding) return self.conclude(outcome);
  }
  while (scope.unwinding) {
    const waiters = (scope.unwinding.waiters ??= []);
    const turn = new NativePromise<void>((resolve) => waiters.push(resolve));
    if (outcome.status !== "success") ensureWork(scope).interrupt(outcome);
    await turn;
  }
  return await exitAll(start(self));
}

/**
 * Makes `self` the scope's unwinding, in place of any other, and takes it to its end. All that need not be here is in
 * plain functions, since each `await` costs more in a large one (benchmark: "4 async resources").
 */
export async function exitAll(self: Unwinding): Promise<unknown> {
  const { scope } = self;
  scope.unwinding = self;
  if (self.depth > 0 && self.depth % MAX_DEPTH === 0) await undefined;
  for (;;) {
    // This is asked before each entry, since the last cleanup may have begun to open something.
    while (mustWait(self)) await pause(self);
    const entry = scope.top;
    if (entry === undefined) return finish(self);
    try {
      let result: unknown;
      const outer = current;
      current = self;
      self.shown = self.outcome;
      try {
        if (scope.options?.parallel) result = startBranches(self);
        else if (takeNext(scope)!.kind !== Kind.Child) result = callEntry(entry, self.outcome);
        else {
          const child = entry.receiver as AsyncScope;
          result = unwindAsync(child, reachChild(child, self.outcome), asExitOf(self.outcome));
        }
      } finally {
        current = outer;
      }
      if (isAwaited(self, entry, result)) result = await result;
      // A shutdown has given the cleanup up, and gone on without it.
      if (scope.unwinding !== self) return never();
      noteReturn(self, entry, result);
    } catch (error) {
      if (scope.unwinding !== self) return never([error]);
      noteError(self, entry, error);
    }
  }
}

/** Between two entries: forgets the last one, and tells whether blocks or openings must end before the next. */
function mustWait(self: Unwinding): boolean {
  const { scope } = self;
  scope.exiting = self.callees = self.branches = undefined;
  return scope.work === undefined ? isEntering(scope) : scope.work.mustWait(self);
}

function isAwaited({ branches }: Unwinding, { kind }: Entry, result: unknown): boolean {
  if (kind === Disposal.SyncDispose && !branches) return false;
  return result instanceof NativePromise || isThenable(result);
}

function noteReturn(self: Unwinding, { kind }: Entry, result: unknown): void {
  if (self.branches !== undefined) self.outcome = merge(self.outcome, result as Outcome[]);
  else if (kind >= Kind.Exit) self.outcome = afterReturn(self.scope, self.outcome, result);
  if (isFailure(self.outcome)) doubtUndoneWork(self);
}

function noteError(self: Unwinding, { kind }: Entry, error: unknown): void {
  self.outcome = afterError(self.scope, self.outcome, error, kind >= Kind.Exit);
  doubtUndoneWork(self);
}

function finish(self: Unwinding): unknown {
  const { scope } = self;
  scope.unwinding = self.caller = undefined;
  if (end(scope)) scope.work?.renew();
  self.waiters?.forEach((resume) => resume());
  return self.conclude(self.outcome);
}

/** If the stack that has just exited left work undone, swallowing the failure would not do that work. */
function doubtUndoneWork(self: Unwinding): void {
  const { scope, branches } = self;
  const { exiting } = scope;
  const inner = branches ?? (exiting && exiting.kind >= Kind.Exit ? [innerScope(exiting)] : []);
  if (!inner.some((each?: AnyScope) => each?.leftWorkUndone)) return;
  self.outcome = doubted(self.outcome);
  scope.leftWorkUndone = true;
}

async function pause(self: Unwinding): Promise<void> {
  await new NativePromise<void>((resolve) => {
    // Once, since Node reports a promise that is resolved twice.
    function wake(): void {
      self.wake = undefined;
      resolve();
    }
    self.wake = wake;
  });
  // Lets the code that awaits what has just ended go on first.
  await undefined;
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
