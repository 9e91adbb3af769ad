// The state that signals, aborts and blocks add to a scope, in its `work` field. docs/maintainers/engine.md explains it.
import type { InContext } from "../../protocol/async-context.js";
import type { Outcome } from "../../protocol/types.js";
import { isSealed } from "../stack/scope.js";
import {
  type AsyncScope,
  type AsyncWork,
  type DroppedResult,
  ensureWork,
  type Scope,
  type Settlers,
} from "../stack/state.js";
import type { Handles } from "./handles.js";
import type { BlockOptions } from "./options.js";
import type { Waits } from "./waits.js";

export interface Abort {
  readonly reason: unknown;
  /** `"outside"` is a timeout, a signal or a parent. `"task"` is a task's failure, and `"ending"` an unwinding. */
  readonly source: "outside" | "task" | "ending";
  /** Tells which of two aborts came first, if they have the same `counter`. Each copy of this package has its own. */
  readonly order: number;
  readonly counter: object;
  /** An abort from outside that came after this one. It is too late for the signal, but not for inner stacks. */
  readonly later?: Abort;
}

/** The work of any scope, and all the work of a sync one. */
export interface SignalState {
  readonly scope: Scope;
  abort: Abort | undefined;
  controller: AbortController | undefined;
}

export interface WorkState extends SignalState, AsyncWork {
  readonly scope: AsyncScope;
  /** An unwinding on success waits for blocks, which are not aborted and may start more. */
  isJoining: boolean;
  /** The block whose stack this is, until that has settled. */
  block: Block | undefined;
  /** Its `name` option. It outlasts `block`, since a shutdown drains the entries of a block that it has given up. */
  blockName: string | undefined;
  group: Group | undefined;
  /** The waits for contexts that are opening, which an abort ends. */
  waits: Waits | undefined;
}

export type BlockKind = "run" | "task" | "background";

export type Body = (value: never) => unknown;

/** How a block was asked for. */
export interface BlockCall {
  /** The method, for messages. */
  readonly where: string;
  readonly kind: BlockKind;
  /** The scope that waits for it. */
  readonly parent?: AsyncScope | undefined;
  readonly options?: BlockOptions | undefined;
  /**
   * Awaited before the body counts as ended, so that `runMain` hears a signal that came during sync work.
   * By default it is that of the parent's block.
   */
  readonly checkpoint?: (() => Promise<void>) | undefined;
  /** The user's function, for a shutdown to name, if the body only wraps that. */
  readonly shownAs?: (...args: never[]) => unknown;
  /** What ends the block when it is disposed: the reader of `iterate`. */
  readonly handle?: object;
  /** Called after an abort of its scope, or of a parent that gives it grace. Unlike a signal, it needs no controller. */
  readonly onAbort?: () => void;
  /** The async context to run in, if that is not the caller's. */
  readonly inContext?: InContext;
  /** Called once its entries have exited, with the block if that has succeeded. */
  readonly onEnd?: (succeeded: Block | undefined) => void;
}

/**
 * A body that runs on a scope of its own, which ends with it.
 * It is a class for the reason that docs/maintainers/engine.md gives under "Long-lived objects".
 */
export class Block implements Settlers {
  readonly kind: BlockKind;
  readonly shownAs: NonNullable<BlockCall["shownAs"]>;
  readonly handle: BlockCall["handle"];
  readonly onAbort: BlockCall["onAbort"];
  readonly checkpoint: BlockCall["checkpoint"];
  /** Whether a success waits for it. Otherwise it is aborted once those that are needed have ended. */
  isNeeded: boolean;
  /** Its neighbours in the group. */
  older: Block | undefined = undefined;
  newer: Block | undefined = undefined;
  /** How far the body has got. `"abandoned"` means that a shutdown has given it up, so its end changes nothing. */
  state: "running" | "ended" | "abandoned" = "running";
  result: unknown = undefined;
  /** The abort that the body ended under, unless that only came from a `close()`. */
  interruption: Abort | undefined = undefined;
  /** The results that it disposes of, should a failure drop them. */
  heldResults: DroppedResult[] | undefined = undefined;

  constructor(
    readonly scope: AsyncScope,
    body: Body,
    call: BlockCall,
    /** The group of the parent that waits for this block. A static `run` or a driver has none. */
    readonly group: Group | undefined,
    /** Tells its group that it has ended, and gives its result or throws its error. */
    readonly conclude: (outcome: Outcome) => unknown,
    readonly resolve: Settlers["resolve"],
    readonly reject: Settlers["reject"],
  ) {
    this.kind = call.kind;
    this.shownAs = call.shownAs ?? body;
    this.handle = call.handle;
    this.onAbort = call.onAbort;
    this.checkpoint = call.checkpoint ?? group?.work.block?.checkpoint;
    this.isNeeded = call.kind !== "background";
  }
}

/** The blocks that a scope has started, and what came of them. It follows the entries when those move. */
export interface Group {
  work: WorkState;
  /** The newest of those that run. A `Set` would cost a fifth of a short block (benchmark: "block"). */
  newest: Block | undefined;
  /** How many of them are needed. */
  foreground: number;
  /** Those that have a handle. */
  handles: Handles<Block> | undefined;
  /** The real errors that no verdict has taken yet, oldest first. */
  errors: Set<unknown> | undefined;
  /** A block that the scope needed has failed after its abort. */
  cutShort: boolean;
  graceTimer: ReturnType<typeof setTimeout> | undefined;
}

/** The scope's work, which this makes if there is none. */
export function ensureWorkState(scope: AsyncScope): WorkState {
  return ensureWork(scope) as WorkState;
}

/** The scope's work, to look at. That of a sync scope has only some of the fields. */
export function peekWork(scope: Scope): Partial<WorkState> | undefined {
  return scope.work;
}

/** Whether its signal is aborted and it starts no block, if only because its entries are exiting or have done so. */
export function hasEnded(scope: Scope): boolean {
  return scope.isUnwinding ? !peekWork(scope)?.isJoining : isSealed(scope);
}

/** The blocks that a scope waits for, oldest first. */
export function blocksOf(scope: Scope): Block[] {
  const blocks: Block[] = [];
  for (let block = peekWork(scope)?.group?.newest; block; block = block.older) blocks.push(block);
  return blocks.reverse();
}
