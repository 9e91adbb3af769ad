// A block, from its start to its promise: the body, and then the unwinding with that body's outcome.
import { asyncDisposerOf } from "../../../polyfill/entry.js";
import { disposedError, isThenable } from "../../../polyfill/misuse.js";
import { define } from "../../../polyfill/symbols.js";
import { traceTimeouts } from "../../protocol/abort-error.js";
import type { InContext } from "../../protocol/async-context.js";
import { NativePromise, never } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { failure, isFailure, SUCCESS } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { arm, type BlockOptions } from "./block-options.js";
import { add } from "../stack/entries.js";
import { groupOf, joinGroup, leaveGroup } from "./group.js";
import { outcomeOf } from "../stack/result.js";
import { hasEnded, sealAfterUnwinding } from "../stack/scope.js";
import { interruptionOf } from "./signal.js";
import type { Abort, AsyncScope, Block, BlockKind, Body } from "../stack/state.js";
import { unwindFor } from "../stack/unwind-async.js";

/** How a block was asked for. */
export interface BlockCall {
  /** The method, for messages. */
  readonly where: string;
  readonly kind: BlockKind;
  /** The scope that waits for it. */
  readonly parent?: AsyncScope | undefined;
  readonly options?: BlockOptions | undefined;
  /** By default, that of the parent's block. */
  readonly checkpoint?: Block["checkpoint"];
  /** The user's function, if the body only wraps that. */
  readonly shownAs?: Block["shownAs"];
  readonly handle?: Block["handle"];
  readonly onAbort?: Block["onAbort"];
  /** The async context to run in, if that is not the caller's. */
  readonly inContext?: InContext;
  /** Called once its entries have exited, with its result if it has one. */
  readonly onEnd?: (result: unknown) => void;
}

/** Runs `body(value)` unless the scope is aborted already, and then unwinds with the real outcome and seals. */
export function runBlock(scope: AsyncScope, body: Body, value: unknown, call: BlockCall): Promise<unknown> {
  const { where, kind, parent, options } = call;
  if (parent) checkCanStart(parent, where);
  scope.blockName = options?.name;
  const promise = new NativePromise((resolve, reject) => {
    const conclude = (outcome: Outcome): unknown => {
      disarm?.();
      scope.block = undefined;
      if (block.group) leaveGroup(block.group, block, outcome);
      call.onEnd?.(isFailure(outcome) ? undefined : block.result);
      if (!isFailure(outcome)) return block.result;
      traceTimeouts(outcome.error, scope.abort?.reason);
      // A task's failure is its stack's. Not sooner, since V8 finds no callers through a promise with two handlers.
      if (kind !== "run") promise.catch(noop);
      throw outcome.error;
    };
    const block: Block = (scope.block = {
      kind,
      scope,
      shownAs: call.shownAs ?? body,
      onAbort: call.onAbort,
      group: parent && groupOf(parent),
      isNeeded: kind !== "background",
      handle: call.handle,
      older: undefined,
      newer: undefined,
      checkpoint: call.checkpoint ?? parent?.block?.checkpoint,
      state: "running",
      result: undefined,
      interruption: undefined,
      hasMovedEntries: false,
      conclude,
      resolve,
      reject,
    });
    if (block.group) joinGroup(block.group, block);
    const disarm = options && arm(scope, options);
    const work = scope.abort ? throwing(scope.abort.reason) : body;
    const performing = call.inContext
      ? call.inContext(() => perform(block, work, value, where))
      : perform(block, work, value, where);
    performing.then(resolve, reject);
  });
  return promise;
}

function throwing(error: unknown): Body {
  return () => {
    throw error;
  };
}

export function checkCanStart(parent: AsyncScope, where: string): void {
  if (!hasEnded(parent)) return;
  const error = disposedError(where);
  // For a block that was aborted, the refusal is only an echo of that.
  define(error, "cause", parent.abort?.reason);
  throw error;
}

/** Why a block should take on no more work: its own abort, or that of a parent which is giving it grace. */
export function stopOf(scope: AsyncScope): Abort | undefined {
  return interruptionOf(scope) ?? scope.block?.group?.scope.abort;
}

async function perform(block: Block, body: Body, value: unknown, where: string): Promise<unknown> {
  const { scope, checkpoint } = block;
  let outcome = SUCCESS;
  let isAwaited = false;
  try {
    const result = body(value as never);
    isAwaited = isThenable(result);
    block.result = isAwaited ? await result : result;
  } catch (error) {
    outcome = failure(error);
  }
  if (checkpoint) await checkpoint();
  if (block.state === "abandoned") return await never(isFailure(outcome) ? [outcome.error] : []);
  block.state = "ended";
  block.interruption = interruptionOf(scope);
  // No cleanup runs before the call has returned, even after a sync body.
  if (!isAwaited) await undefined;
  return await endBlock(block, isFailure(outcome) ? outcome : afterResult(block, where));
}

function afterResult({ scope, result, interruption, hasMovedEntries }: Block, where: string): Outcome {
  try {
    if (!interruption) return outcomeOf(scope, result, where);
    // An abort drops the result, which after a `popAll` is the only way to the entries.
    const entry = hasMovedEntries && asyncDisposerOf(result);
    if (entry) add(scope, entry);
    return failure(interruption.reason);
  } catch (error) {
    return failure(error);
  }
}

export function endBlock(block: Block, outcome: Outcome): Promise<unknown> {
  sealAfterUnwinding(block.scope);
  return unwindFor(block, block.scope, outcome, block.conclude);
}

export function abandonBody(block: Block): void {
  block.state = "abandoned";
}

/** Before a `popAll` or a `move`. An aborted block drops its result, and with it the only way to the entries. */
export function allowMove(scope: AsyncScope): void {
  const { block } = scope;
  if (block?.state !== "running") return;
  const interruption = interruptionOf(scope);
  if (interruption) throw interruption.reason;
  block.hasMovedEntries = true;
}
