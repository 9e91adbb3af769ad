// The state of a plain stack. docs/maintainers/engine.md explains it.
import type { Entry } from "../../../polyfill/entry.js";
import type { WhenAborted } from "../../protocol/context.js";
import type { Handlers } from "../../protocol/native-promise.js";
import type { Failure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";

/**
 * How an entry's method is called, beyond TC39's three ways in `Disposal`. These continue its numbers, and the order
 * matters: the kinds from `Exit` up see the outcome.
 */
export const enum Kind {
  /** `method(...receiver)`. */
  Callback = 3,
  /** `receiver.method(outcome)`. */
  Exit,
  /** The receiver is a child scope, and the method is not used. */
  Child,
}

/** The entry of a manager that was entered also has the value that this gave. */
export interface ManagerEntry extends Entry {
  value: unknown;
}

/** The disposable result of a body that has moved its entries. `heir` is the scope that it went to, if it was among them. */
export interface DroppedResult {
  readonly disposer: Entry;
  readonly heir: Scope | undefined;
}

/** When a scope stops taking entries, for good. */
export const enum Seal {
  Never,
  AfterUnwinding,
  Now,
}

/** Who, besides a parent, will end a scope. */
export const enum Owner {
  None,
  /** A `using` declaration, or a stack that it was put on. */
  Declared,
  /** Whatever called its `enter()`, until that calls `exit()`. */
  Driven,
  /** It had an owner, but a parent or a shutdown has ended it. */
  Evicted,
}

/**
 * The state of a stack, sync or async. The public classes and the drivers all work on one of these,
 * which keeps each rule in one place, and each function monomorphic however the classes are extended.
 */
export interface Scope {
  /** The newest entry. */
  top: Entry | undefined;
  /** The entry whose cleanup is running. */
  exiting: Entry | undefined;
  isUnwinding: boolean;
  seal: Seal;
  /** `complete()` was called. */
  completed: boolean;
  /** It belongs to a body, whose result a failure drops. */
  hasBody: boolean;
  /** Once that body has called `popAll` or `move`: for each thing that the entries held, the scope that it went to. */
  moved: WeakMap<object, Scope> | undefined;
  /** The failure that it is unwinding with, or ended with. */
  failure: Failure | undefined;
  /** Whether an exit that returns `true` swallows a failure. */
  maySwallow: boolean;
  owner: Owner;
  /** For a child: the entry that stands for it in its parent. */
  link: ManagerEntry | undefined;
  /** Empty until the scope has a signal, an abort or a block. */
  work: Work | undefined;
}

/**
 * A scope with what only an async stack needs. It, `Entering` and `Unwinding` are classes for the reason that
 * docs/maintainers/engine.md gives under "Long-lived objects".
 */
export class AsyncScope implements Scope {
  top: Entry | undefined = undefined;
  exiting: Entry | undefined = undefined;
  isUnwinding: boolean = false;
  seal: Seal = Seal.Never;
  completed: boolean = false;
  hasBody: boolean = false;
  moved: Scope["moved"] = undefined;
  failure: Failure | undefined = undefined;
  maySwallow: boolean = true;
  owner: Owner = Owner.None;
  link: ManagerEntry | undefined = undefined;
  work: AsyncWork | undefined = undefined;

  options: ChildOptions | undefined = undefined;
  entering: Entering | undefined = undefined;
  unwinding: Unwinding | undefined = undefined;
  /** An abort cut a block short during its last unwinding, or one within that. `../blocks/` sets this. */
  leftWorkUndone: boolean = false;
  /** A shutdown will close it. */
  isWatched: boolean = false;
  /** Makes its `work`. Whoever makes the scope passes that in, since this folder does not know how. */
  readonly newWork: (scope: AsyncScope) => AsyncWork;

  // A parameter property would be set first. Code that sees both kinds of scope is faster if their shared fields
  // come first and in the same order (benchmark: "1,000 resources", mixed).
  constructor(newWork: AsyncScope["newWork"]) {
    this.newWork = newWork;
  }
}

/** A scope of either kind, for code that only looks. */
export type AnyScope = Scope & Partial<Omit<AsyncScope, "work">>;

/** All that a plain stack knows of signals, aborts and blocks. `../blocks/` provides it. */
export interface Work {
  /** The entries are about to exit. */
  stop(): void;
  /** An unwinding has ended, and the scope stays usable. */
  renew(): void;
  /** The entries are about to move to a new scope. It throws if they may not. */
  moveTo(scope: Scope): void;
}

export interface AsyncWork extends Work {
  hasBlocks(): boolean;
  /** An unwinding begins with `outcome`. Gives the outcome to go on with. */
  begin(outcome: Outcome): Outcome;
  /** Asked before each entry and after the last, in place of `isEntering`. It may change the unwinding's outcome. */
  mustWait(unwinding: Unwinding): boolean;
  /** Tells the blocks to stop, since the scope is to end with `outcome`, which is no success. */
  interrupt(outcome: Outcome): void;
  /** One of the entries is to exit on a scope of its own. */
  shareWith(branch: AsyncScope): void;
  whenAborted: WhenAborted;
}

/** The options of an `AsyncResourceStack`'s `child()`. */
export interface ChildOptions {
  /** Runs the child's cleanups concurrently, instead of one after another. The default is `false`. */
  parallel?: boolean | undefined;
  /**
   * How many milliseconds the child's running blocks get to finish when it closes without success. After that they are
   * aborted. The default is 0.
   */
  grace?: number | undefined;
}

/** The contexts that are still opening. It follows the entries when those move. */
export class Entering {
  count: number = 0;
  /** The newest of them, for a shutdown to name. */
  newest: unknown = undefined;
  /** The handlers for a promised context, made once for each method (benchmark: "4 promised resources"). */
  handlers: [...handlers: Handlers, where: string] | undefined = undefined;
  /** For each `enterAll` under way, what has opened so far, and the errors of what has not. */
  batches: Map<AsyncScope, Set<unknown>> | undefined = undefined;
  /** Reports an abort of the stack that waits for these contexts. For an `enterAll` batch, that is the stack that was called. */
  whenAborted: WhenAborted | undefined = undefined;
  /** Set when a shutdown stops waiting. A context that opens later goes here, to be closed. */
  divert: ((context: unknown) => Promise<never>) | undefined = undefined;

  constructor(public scope: AsyncScope) {}
}

/** The two functions of a promise. */
export interface Settlers {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/** Turns the outcome that an unwinding has reached into its result, or throws its error. */
export type Conclude<R = unknown> = (reached: Outcome) => R;

/** An async unwinding under way. What would be local variables is here, so that a shutdown can take over. */
export class Unwinding {
  /** What the last entry to exit saw. */
  shown: Outcome | undefined = undefined;
  /** How many callers it has, one above the other. */
  readonly depth: number;
  /** The scopes whose unwinding the running cleanup has started. */
  callees: AsyncScope[] | undefined = undefined;
  /** In a parallel scope: one scope for each cleanup that is running. */
  branches: AsyncScope[] | undefined = undefined;
  /** Resumes it, while it waits for blocks or for entries in flight. */
  wake: (() => void) | undefined = undefined;
  /** Resumes those that wait for their turn to unwind the same scope. */
  waiters: (() => void)[] | undefined = undefined;

  constructor(
    readonly scope: AsyncScope,
    public outcome: Outcome,
    readonly conclude: Conclude,
    /** Settles the promise that the caller awaits. It is set only if a shutdown may take over. */
    public promise: Settlers | undefined,
    /** The unwinding whose cleanup started this one, and so presumably awaits it. No abort travels this way. */
    public caller: Unwinding | undefined,
  ) {
    this.depth = caller === undefined ? 0 : caller.depth + 1;
  }
}

export function newScope(): Scope {
  return {
    top: undefined,
    exiting: undefined,
    isUnwinding: false,
    seal: Seal.Never,
    completed: false,
    hasBody: false,
    moved: undefined,
    failure: undefined,
    maySwallow: true,
    owner: Owner.None,
    link: undefined,
    work: undefined,
  };
}

export function isAsyncScope(scope: Scope): scope is AsyncScope {
  return "unwinding" in scope;
}

/** The scope's work, which this makes if there is none. */
export function ensureWork(scope: AsyncScope): AsyncWork {
  return (scope.work ??= scope.newWork(scope));
}
