// The blocks that a scope waits for, and the errors of those that are tasks.
import { endingReason } from "../../protocol/abort-error.js";
import { realErrors } from "../../protocol/echo.js";
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import type { AsyncScope } from "../stack/state.js";
import { abortScope, cancel, endGrace } from "./abort.js";
import { Handles } from "./handles.js";
import { newAbort } from "./signal.js";
import { type Block, type Group, ensureWorkState } from "./state.js";

export function ensureGroup(scope: AsyncScope): Group {
  const work = ensureWorkState(scope);
  return (work.group ??= {
    work,
    newest: undefined,
    foreground: 0,
    handles: undefined,
    errors: undefined,
    cutShort: false,
    graceTimer: undefined,
  });
}

export function joinGroup(group: Group, block: Block): void {
  block.older = group.newest;
  if (block.older) block.older.newer = block;
  group.newest = block;
  if (block.isNeeded) group.foreground++;
  if (block.handle) {
    (group.handles ??= new Handles()).add(block.handle, block);
    group.work.scope.unwinding?.wake?.();
  }
  const { abort } = group.work;
  if (abort) cancel(block.scope, abort.reason);
}

function unlink(group: Group, block: Block): void {
  const { older, newer } = block;
  if (older) older.newer = newer;
  if (newer) newer.older = older;
  else group.newest = older;
  block.older = block.newer = undefined;
  if (block.handle) group.handles!.delete(block.handle);
}

/** A grace lasts only while a block is needed. */
function stopNeeding(group: Group, block: Block): void {
  const { scope, abort } = group.work;
  block.isNeeded = false;
  if (--group.foreground === 0 && abort && scope.options?.grace) endGrace(group);
}

export function leaveGroup(group: Group, block: Block, outcome: Outcome): void {
  const { scope, abort } = group.work;
  const { isNeeded } = block;
  unlink(group, block);
  if (isNeeded) stopNeeding(group, block);
  if (group.foreground === 0) scope.unwinding?.wake?.();
  if (!isFailure(outcome)) return;
  if (abort && isNeeded) group.cutShort = true;
  if (block.kind === "run") return;
  // The stack's abort told a task to stop only if that abort is the one which its body ended under. A body that had
  // ended earlier, or that the task's own signal had aborted, has failed for reasons of its own.
  const policy = block.interruption?.reason === abort?.reason ? "alike" : "linked";
  failGroup(group, abort ? realErrors(outcome.error, abort.reason, policy) : [outcome.error]);
}

/** Takes the real errors of a task as the scope's, and aborts all that the scope waits for, whatever its grace. */
export function failGroup(group: Group, errors: unknown[]): void {
  const { scope } = group.work;
  if (errors.length === 0) return;
  const isFirst = !group.errors;
  addErrors(group, errors);
  if (!isFirst) return;
  abortScope(scope, newAbort("task", endingReason({ error: errors[0] })));
  if (scope.options?.grace) endGrace(group);
}

export function releaseHeldBlocks(group: Group): void {
  for (const block of group.handles?.takeHeld(group.work.scope) ?? [])
    if (block.isNeeded) stopNeeding(group, block);
}

export function addErrors(group: Group, errors: unknown[]): void {
  for (const error of errors) (group.errors ??= new Set()).add(error);
}

/** Gives what came of the blocks, for a verdict, and starts afresh. */
export function takeResults(group: Group): { errors: unknown[]; cutShort: boolean } {
  const results = { errors: [...(group.errors ?? [])], cutShort: group.cutShort };
  group.work.scope.leftWorkUndone ||= group.cutShort;
  group.errors = undefined;
  group.cutShort = false;
  return results;
}
