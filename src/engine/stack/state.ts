// All the engine's state. docs/engine.md explains it, and eslint keeps each field to the one file that may write it.
import type { Entry } from "../../../polyfill/entry.js";
import type { Handlers } from "../../protocol/native-promise.js";
import type { Failure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";

/** How an entry's method is called, beyond TC39's three ways in `Disposal`. */
export const enum Kind {
  /** `method(...receiver)`. */
  Callback = 3,
  /** `receiver.method(outcome)`. */
  Exit,
  /** The receiver is a child scope, and the method is not used. */
  Child,
}

export const enum Phase {
  /** No unwinding is under way. */
  Open,
  /** An unwinding on success waits for blocks, which are not aborted and may start more. */
  Joining,
  /** The signal is aborted and no block starts. Once those that run have ended, the entries exit. */
  Exiting,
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

export interface Abort {
  readonly reason: unknown;
  /** `"outside"` is a timeout, a signal or a parent. `"task"` is a task's failure, and `"ending"` an unwinding. */
  readonly source: "outside" | "task" | "ending";
  /** Counts the aborts, to tell which of two came first. */
  readonly order: number;
  /** An abort from outside that came after this one. It is too late for the signal, but not for inner stacks. */
  readonly later?: Abort;
}

/**
 * The state of a stack, sync or async. The public classes and the drivers all work on one of these,
 * which keeps each rule in one place, and each function monomorphic however the classes are extended.
 */
export interface Scope {
  /** The newest entry, and the one whose cleanup is running. */
  top: Entry | undefined;
  exiting: Entry | undefined;
  phase: Phase;
  seal: Seal;
  /** `complete()` was called. */
  completed: boolean;
  /** The failure that it is unwinding with, or ended with. */
  failure: Failure | undefined;
  /** Whether an exit that returns `true` swallows a failure. */
  maySwallow: boolean;
  owner: Owner;
  /** For a child: the entry that stands for it in its parent. */
  link: Entry | undefined;
  abort: Abort | undefined;
  controller: AbortController | undefined;
}

export interface AsyncScope extends Scope {
  options: ChildOptions | undefined;
  /** The block whose stack this is, until that has settled. */
  block: Block | undefined;
  /** Its `name` option. It outlasts `block`, since a shutdown drains the entries of a block that it has given up. */
  blockName: string | undefined;
  group: Group | undefined;
  entering: Entering | undefined;
  unwinding: Unwinding | undefined;
}

export interface ChildOptions {
  /** The cleanups run concurrently, all see the same outcome, and every error is kept. */
  parallel?: boolean | undefined;
  /** When it ends without success, the blocks in hand get this many milliseconds to finish before they are aborted. */
  grace?: number | undefined;
}

export type BlockKind = "run" | "task" | "background";

export type Body = (value: never) => unknown;

/** A body that runs on a scope of its own, which ends with it. */
export interface Block extends Settlers {
  readonly kind: BlockKind;
  readonly scope: AsyncScope;
  /** The user's function, for a shutdown to name. */
  readonly shownAs: (...args: never[]) => unknown;
  /** Called after an abort of its scope, or of a parent that gives it grace. Unlike a signal, it needs no controller. */
  readonly onAbort: (() => void) | undefined;
  /** Those that wait for it. None for a static `run` or a driver. */
  readonly group: Group | undefined;
  /** Whether a success waits for it. Otherwise it is aborted once those that are needed have ended. */
  isNeeded: boolean;
  /** What ends it when it is disposed: the reader of `iterate`. */
  readonly handle: object | undefined;
  /** Its neighbours in the group. */
  older: Block | undefined;
  newer: Block | undefined;
  /** Awaited before the body counts as ended, so that `runMain` hears a signal that came during sync work. */
  readonly checkpoint: (() => Promise<void>) | undefined;
  /** Of the body. `"abandoned"`: a shutdown has given it up, so its end changes nothing. */
  state: "running" | "ended" | "abandoned";
  result: unknown;
  /** The abort that the body ended under, unless that only came from a `close()`. */
  interruption: Abort | undefined;
  /** Whether the body has called `popAll` or `move`. */
  hasMovedEntries: boolean;
  /** Tells its group that it has ended, and gives its result or throws its error. */
  readonly conclude: (outcome: Outcome) => unknown;
}

/** The blocks that a scope has started, and what came of them. It follows the entries when those move. */
export interface Group {
  scope: AsyncScope;
  /** The newest of those that run. A `Set` would cost a fifth of a short block (benchmark: "block"). */
  newest: Block | undefined;
  /** How many of them are needed. */
  foreground: number;
  /** The real errors that no verdict has taken yet, oldest first. */
  errors: Set<unknown> | undefined;
  /** A block that the scope needed has failed after its abort. */
  cutShort: boolean;
  /** The same for the whole of the last unwinding, inner stacks too. The stack that holds this one reads it. */
  wasCutShort: boolean;
  graceTimer: ReturnType<typeof setTimeout> | undefined;
}

/** The contexts that are still opening. It follows the entries when those move. */
export interface Entering {
  scope: AsyncScope;
  count: number;
  /** The newest of them, for a shutdown to name. */
  newest: unknown;
  /** The handlers for a promised context, made once for each method (benchmark: "4 promised resources"). */
  handlers: [...handlers: Handlers, where: string] | undefined;
  /** For each `enterAll` under way, what has opened so far, and the errors of what has not. */
  batches: Map<AsyncScope, Set<unknown>> | undefined;
  /** Once a shutdown has given them up, this takes them in the scope's place. */
  divert: ((context: unknown) => Promise<never>) | undefined;
}

/** The two functions of a promise. */
export interface Settlers {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/** Turns the outcome that an unwinding has reached into its result, or throws its error. */
export type Conclude<R = unknown> = (reached: Outcome, given: Outcome) => R;

/** An async unwinding under way. What would be local variables is here, so that a shutdown can take over. */
export interface Unwinding {
  readonly scope: AsyncScope;
  readonly given: Outcome;
  outcome: Outcome;
  readonly conclude: Conclude;
  readonly promise: Settlers;
  /** The unwinding whose cleanup started this one, and so presumably awaits it. No abort travels this way. */
  caller: Unwinding | undefined;
  /** The scopes whose unwinding the running cleanup has started. */
  callees: AsyncScope[] | undefined;
  /** In a parallel scope: one scope for each cleanup that is running. */
  branches: AsyncScope[] | undefined;
  /** Resumes it, while it waits for blocks or for entries in flight. */
  wake: (() => void) | undefined;
  /** Resumes those that wait for their turn to unwind the same scope. */
  waiters: (() => void)[] | undefined;
}

export function newScope(): Scope {
  return {
    top: undefined,
    exiting: undefined,
    phase: Phase.Open,
    seal: Seal.Never,
    completed: false,
    failure: undefined,
    maySwallow: true,
    owner: Owner.None,
    link: undefined,
    abort: undefined,
    controller: undefined,
  };
}

// Spelt out, since a spread is several times slower (benchmark: "empty async stack").
export function newAsyncScope(): AsyncScope {
  return {
    top: undefined,
    exiting: undefined,
    phase: Phase.Open,
    seal: Seal.Never,
    completed: false,
    failure: undefined,
    maySwallow: true,
    owner: Owner.None,
    link: undefined,
    abort: undefined,
    controller: undefined,
    options: undefined,
    block: undefined,
    blockName: undefined,
    group: undefined,
    entering: undefined,
    unwinding: undefined,
  };
}

export function isAsyncScope(scope: Scope): scope is AsyncScope {
  return "unwinding" in scope;
}

export function blockNameOf(scope: Scope): string | undefined {
  return (scope as Partial<AsyncScope>).blockName;
}

/** The blocks that a scope waits for, oldest first. */
export function blocksOf(scope: Scope): Block[] {
  const blocks: Block[] = [];
  for (let block = (scope as Partial<AsyncScope>).group?.newest; block; block = block.older)
    blocks.push(block);
  return blocks.reverse();
}
