// A block, from its start to its promise: the body, and then the unwinding with that body's outcome.
import { asyncDisposerOf } from "../../../polyfill/entry.js";
import { disposedError, isThenable } from "../../../polyfill/common/misuse.js";
import { define } from "../../../polyfill/common/define.js";
import { traceTimeouts } from "../../protocol/abort-error.js";
import { NativePromise, never } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { failure, isFailure, SUCCESS } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { ifDropped } from "../stack/moved.js";
import { outcomeOf } from "../stack/result.js";
import { sealAfterUnwinding } from "../stack/scope.js";
import type { AsyncScope } from "../stack/state.js";
import { unwindAsync } from "../stack/unwind-async.js";
import { arm, heedSignal } from "./arm.js";
import { holdResult } from "./dropped-result.js";
import { ensureGroup, joinGroup, leaveGroup } from "./group.js";
import { interruptionOf, reasonOf } from "./signal.js";
import {
  type Abort,
  Block,
  type BlockCall,
  type Body,
  hasEnded,
  peekWork,
  ensureWorkState,
} from "./state.js";

/** Runs `body(value)` unless the scope is aborted already, and then unwinds with the real outcome and seals. */
export function runBlock(scope: AsyncScope, body: Body, value: unknown, call: BlockCall): Promise<unknown> {
  const { where, kind, parent, options } = call;
  if (parent) checkCanStart(parent, where);
  const work = ensureWorkState(scope);
  scope.hasBody = true;
  work.blockName = options?.name;
  const promise = new NativePromise((resolve, reject) => {
    const conclude = (outcome: Outcome): unknown => {
      disarm?.();
      work.block = undefined;
      if (block.group) leaveGroup(block.group, block, outcome);
      call.onEnd?.(isFailure(outcome) ? undefined : block);
      if (!isFailure(outcome)) return block.result;
      traceTimeouts(outcome.error, work.abort?.reason);
      // A task's failure is its stack's, so its promise is never unhandled. The handler is added only now, since V8 finds
      // no callers through a promise that has two.
      if (kind !== "run") promise.catch(noop);
      throw outcome.error;
    };
    const block = new Block(scope, body, call, parent && ensureGroup(parent), conclude, resolve, reject);
    work.block = block;
    if (block.group) joinGroup(block.group, block);
    const disarm = options && arm(scope, options);
    const action = work.abort ? throwing(work.abort.reason) : body;
    const performing = call.inContext
      ? call.inContext(() => perform(block, action, value, call))
      : perform(block, action, value, call);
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
  define(error, "cause", reasonOf(parent));
  throw error;
}

/** Why a block should take on no more work: its own abort, or that of a parent which is giving it grace. */
export function stopOf(scope: AsyncScope): Abort | undefined {
  return interruptionOf(scope) ?? peekWork(scope)?.block?.group?.work.abort;
}

async function perform(block: Block, body: Body, value: unknown, call: BlockCall): Promise<unknown> {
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
  // Another listener may have kept the event from ours.
  if (call.options?.signal?.aborted) heedSignal(scope, call.options.signal);
  block.state = "ended";
  block.interruption = interruptionOf(scope);
  // No cleanup runs before the call has returned, even after a sync body.
  if (!isAwaited) await undefined;
  if (!isFailure(outcome)) outcome = afterResult(block, call.where);
  sealAfterUnwinding(scope);
  return await unwindAsync(scope, outcome, block.conclude, block);
}

/** The outcome of a body that has returned. */
function afterResult(block: Block, where: string): Outcome {
  const { scope, result, interruption } = block;
  try {
    const dropped = ifDropped(scope, result, asyncDisposerOf);
    if (dropped) holdResult(block, dropped);
    return interruption ? failure(interruption.reason) : outcomeOf(scope, result, where);
  } catch (error) {
    return failure(error);
  }
}
