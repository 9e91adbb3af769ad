import type { Entry } from "../../polyfill/entry.js";
import { disposedError } from "../../polyfill/misuse.js";
import type { Failure } from "../protocol/outcome.js";
import type { Unwinding } from "./unwinding.js";
import type { Work } from "./work.js";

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
  /** Between `enter()` and `exit()`: a driver or another stack will say how this one ends. */
  Entered = 64,
  /** Declared with `using`, or put on a stack. */
  Claimed = 128,
  /** A parent or a shutdown has ended it, whatever its owner was doing. */
  Evicted = 256,
  /** It is a block's, and the body has not ended. */
  Running = 512,
  /** It was aborted while `Running`. */
  Aborted = 1024,
  /** An unwinding on success is waiting for blocks, which are not aborted and may start more. */
  Joining = 2048,
  /** A shutdown has given up on its block, so the end of the body changes nothing. */
  Stranded = 4096,
  /** Its entries have moved to another stack. */
  Moved = 8192,
  /** It was aborted from outside. For a block that is for good: no `close()` takes it back. */
  Cancelled = 16384,
}

/** State that most stacks never need, so it is made on demand. */
export interface Extras {
  controller?: AbortController;
  /** The signal's reason, once it is aborted and somebody has asked why. */
  reason?: unknown;
  /** The failure that the unwinding began with, for that reason's `cause`. */
  failure?: Failure;
  /** For a child: the entry that stands for it in its parent. */
  link?: Entry;
  /** Unwindings that wait for the running one. */
  waiters?: (() => void)[];
  /** For the blocks of `runMain`: resolves once a process signal that has come would have been heard. */
  hear?: () => Promise<void>;
}

/**
 * The state of a stack, sync or async. The public classes and the drivers all work on one of these,
 * which keeps each rule in one place, and each function monomorphic however the classes are extended.
 */
export interface Scope {
  top: Entry | undefined;
  /** The entry whose cleanup is running. */
  exiting: Entry | undefined;
  flags: number;
  extras: Extras | undefined;
}

export interface AsyncScope extends Scope {
  work: Work | undefined;
  unwinding: Unwinding | undefined;
}

export function newScope(): Scope {
  return { top: undefined, exiting: undefined, flags: 0, extras: undefined };
}

export function newAsyncScope(): AsyncScope {
  return {
    top: undefined,
    exiting: undefined,
    flags: 0,
    extras: undefined,
    work: undefined,
    unwinding: undefined,
  };
}

/** On a stack: the function from it to its scope, for both builds. The number changes with the shape of a scope. */
export const scopeKey: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.scope.1");

/** The scope of `value`, if that is one of our stacks. */
export function scopeOf(value: unknown): Scope | undefined {
  // Not a plain read: a mock may answer to any key, or throw at one that it does not know.
  try {
    return (Object.getPrototypeOf(value ?? 0) as { [scopeKey]?(stack: unknown): Scope })[scopeKey]?.(value);
  } catch {
    // An object with no prototype, or a proxy of a stack, which has no private fields.
  }
}

export function isAsyncScope(scope: Scope): scope is AsyncScope {
  return "unwinding" in scope;
}

export function extrasOf(scope: Scope): Extras {
  return (scope.extras ??= {});
}

export function isSealed(scope: Scope): boolean {
  return (scope.flags & Flag.Sealed) !== 0;
}

/** Whether the scope is sealed or unwinding, and no longer waits on success for blocks, which may start more. */
export function hasEnded(scope: Scope): boolean {
  return !!(scope.flags & (Flag.Sealed | Flag.Unwinding)) && !(scope.flags & Flag.Joining);
}

/** Whether the scope will never unwind again. */
export function isOver(scope: Scope): boolean {
  return (scope.flags & (Flag.Sealed | Flag.Unwinding)) === Flag.Sealed;
}

export function checkOpen<S extends Scope>(scope: S, where: string): S {
  if (scope.flags & Flag.Sealed) throw disposedError(where);
  return scope;
}

export function add(scope: Scope, entry: Entry): void {
  entry.next = scope.top;
  scope.top = entry;
}

export function seal(scope: Scope): void {
  scope.flags |= Flag.Sealed;
}

export function makeParallel(scope: Scope): void {
  scope.flags |= Flag.Parallel;
}

/** From now on, an exit that returns `true` changes nothing. */
export function keepFailures(scope: Scope): void {
  scope.flags |= Flag.KeepsFailure;
}
