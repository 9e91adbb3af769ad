import { Disposal } from "../../polyfill/entry.js";
import { isObject, isThenable } from "../../polyfill/misuse.js";
import { fromCleanups } from "../protocol/abort-error.js";
import { type Handlers, NativePromise } from "../protocol/native-promise.js";
import { afterThrow, asExitResult, failure, type Failure, isFailure, UNKNOWN } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { cancel, interrupt } from "./abort.js";
import { lastTurn } from "./children.js";
import { callEntry, Kind } from "./entry.js";
import { afterReturn, begin, end } from "./lifecycle.js";
import { exitTogether } from "./parallel.js";
import { type AsyncScope, extrasOf, Flag, type Scope } from "./scope.js";
import { abortSignal, echoes, reasonOf } from "./signal.js";
import { unwindAsync } from "./unwind-async.js";
import { addFailure, isBusy, takeFailures, type Work, workOf } from "./work.js";

/**
 * The async twin of `unwind`, under way. It is a record and no async function, so that a shutdown can see what it waits
 * for, and make it go on.
 */
export interface Unwinding {
  readonly scope: AsyncScope;
  outcome: Outcome;
  readonly done: (reached: Outcome) => void;
  /** The unwinding whose cleanup started this one, and so presumably awaits it. */
  caller: Unwinding | undefined;
  /** The scopes whose unwinding the running cleanup has asked for. */
  callees: AsyncScope[] | undefined;
  /** The handlers for cleanups' promises, made once (benchmark: "4 async resources"). */
  handlers: Handlers | undefined;
}

/** The unwinding whose cleanup is on the call stack now, and how many such calls are nested there. */
let running: Unwinding | undefined;
let depth = 0;

/** Exits every entry, after any unwinding that is under way, and calls `done` with the outcome that is left. */
export function startUnwinding(scope: AsyncScope, outcome: Outcome, done: (reached: Outcome) => void): void {
  // A stack with a running body is no inner one: the cleanup is closing a stack that holds its own.
  if (running && !(scope.flags & Flag.Running)) {
    (running.callees ?? (running.callees = [])).push(scope);
    if (running.scope.flags & Flag.Cancelled) cancel(scope, reasonOf(running.scope));
  }
  start({
    scope,
    outcome,
    done,
    caller: running,
    callees: undefined,
    handlers: undefined,
  });
}

function start(self: Unwinding): void {
  const { scope } = self;
  if (scope.unwinding !== undefined) return queue(self);
  scope.unwinding = self;
  const outcome = (self.outcome = unlessAborted(scope, begin(scope, self.outcome)));
  const { work } = scope;
  if (work?.blocks === undefined) abortSignal(scope, outcome);
  else {
    // A task failed while the stack was in use, so that use may have been cut short as well.
    for (const error of work.failures ?? []) {
      work.cutShort = true;
      // It may only have listened to the signal of the outer stack.
      if (outcome.status !== "success" && echoes(self.caller?.scope, error)) work.failures?.delete(error);
    }
    if (isFailure(outcome)) addFailure(work, outcome.error);
    scope.flags |= Flag.Joining;
  }
  // Leaves the call stack now and then, so that stacks can nest to any depth.
  if (depth > 100) void NativePromise.resolve(self).then(advance);
  else advance(self);
}

/** A block that was aborted never succeeds. Only a `close()` by its own body may end as unknown. */
function unlessAborted(scope: Scope, outcome: Outcome): Outcome {
  if (!(scope.flags & Flag.Aborted) || (outcome.status === "unknown" && !(scope.flags & Flag.Last)))
    return outcome;
  return failure(isFailure(outcome) ? outcome.error : reasonOf(scope), UNKNOWN);
}

/** Waits for the scope's running unwinding, unless that is waiting for this one. */
function queue(self: Unwinding): void {
  const { scope, outcome } = self;
  for (let caller = self.caller; caller; caller = caller.caller) {
    if (caller === scope.unwinding) return self.done(outcome);
  }
  const extras = extrasOf(scope);
  void new NativePromise<void>((wake) => (extras.waiters ?? (extras.waiters = [])).push(wake)).then(() =>
    start(self),
  );
  if (outcome.status !== "success") interrupt(scope, outcome);
}

/** Whether a block or an entering stands in the way of the next entry. If so, its end calls `advance`. */
function mustWait(self: Unwinding, work: Work): boolean {
  const { scope, outcome } = self;
  if (scope.flags & Flag.Joining && !(work.foreground && outcome.status === "success")) {
    scope.flags &= ~Flag.Joining;
    (work.blocks?.size ? interrupt : abortSignal)(scope, outcome);
  }
  if (isBusy(work)) {
    void new NativePromise<void>((wake) => (work.wake = wake)).then(() => advance(self));
    return true;
  }
  scope.work = undefined;
  if (work.failures || work.cutShort) self.outcome = takeFailures(work, outcome);
  return false;
}

/** Exits entries until one must be waited for, or none is left. */
export function advance(self: Unwinding): void {
  const { scope } = self;
  for (;;) {
    scope.exiting = self.callees = undefined;
    if ((scope.work !== undefined || scope.flags & Flag.Joining) && mustWait(self, workOf(scope))) return;
    const entry = scope.top;
    if (entry === undefined) break;
    const outer = running;
    running = self;
    depth++;
    try {
      if (scope.flags & Flag.Parallel) return exitTogether(self);
      scope.top = entry.next;
      scope.exiting = entry;
      const result =
        entry.kind === Kind.Child
          ? unwindAsync(
              entry.receiver as AsyncScope,
              lastTurn(entry.receiver as Scope, self.outcome),
              asExitResult,
            )
          : callEntry(entry, self.outcome);
      if (entry.kind === Disposal.SyncDispose) continue;
      if (result instanceof NativePromise || isThenable(result)) {
        const handlers = self.handlers ?? (self.handlers = handlersFor(self));
        return void NativePromise.resolve(result).then(handlers[0], handlers[1]);
      }
      returned(self, result);
    } catch (error) {
      threw(self, error);
    } finally {
      depth--;
      running = outer;
    }
  }
  scope.unwinding = self.caller = undefined;
  if (!(scope.flags & Flag.Running && scope.flags & Flag.Cancelled))
    scope.flags &= ~(Flag.Aborted | Flag.Cancelled);
  end(scope);
  scope.extras?.waiters?.splice(0).forEach((wake) => wake());
  self.done(self.outcome);
}

function handlersFor(self: Unwinding): Handlers {
  return [
    (result) => {
      if (self.scope.unwinding !== self) return;
      returned(self, result);
      advance(self);
    },
    (error) => {
      // A shutdown has given the cleanup up, so its error has nobody to tell, and goes unhandled.
      if (self.scope.unwinding !== self) throw error;
      threw(self, error);
      advance(self);
    },
  ];
}

function returned(self: Unwinding, result: unknown): void {
  const { scope } = self;
  if (result === true && scope.exiting!.kind >= Kind.Exit) {
    self.outcome = afterReturn(scope, self.outcome, result);
    if (scope.flags & Flag.Last) self.outcome = unlessAborted(scope, self.outcome);
  }
}

function threw(self: Unwinding, error: unknown): void {
  const { scope, outcome } = self;
  const { kind } = scope.exiting!;
  if (kind !== Kind.Child && isObject(error) && error !== (outcome as Failure).error) fromCleanups.add(error);
  self.outcome = afterThrow(outcome, error, kind >= Kind.Exit);
}
