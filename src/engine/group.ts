// The blocks that a scope waits for, and the errors of those that are tasks.
import { endingReason } from "../protocol/abort-error.js";
import { isEcho, realErrors } from "../protocol/echo.js";
import { isFailure } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { abortScope, cancel, endGrace } from "./abort.js";
import type { AsyncScope, Block, Group } from "./state.js";

export function groupOf(scope: AsyncScope): Group {
  return (scope.group ??= {
    scope,
    newest: undefined,
    foreground: 0,
    errors: undefined,
    cutShort: false,
    graceTimer: undefined,
  });
}

export function joinGroup(group: Group, block: Block): void {
  block.older = group.newest;
  if (block.older) block.older.newer = block;
  group.newest = block;
  if (block.kind !== "background") group.foreground++;
  const { abort } = group.scope;
  if (abort) cancel(block.scope, abort.reason);
}

function unlink(group: Group, block: Block): void {
  const { older, newer } = block;
  if (older) older.newer = newer;
  if (newer) newer.older = older;
  else group.newest = older;
  block.older = block.newer = undefined;
}

export function leaveGroup(group: Group, block: Block, outcome: Outcome): void {
  const { scope } = group;
  const { abort } = scope;
  const isNeeded = block.kind !== "background";
  unlink(group, block);
  if (isNeeded) group.foreground--;
  if (group.foreground === 0) {
    scope.unwinding?.wake?.();
    if (isNeeded && abort && scope.options?.grace) endGrace(group);
  }
  if (!isFailure(outcome)) return;
  if (abort && isNeeded) group.cutShort = true;
  // Not if it had ended by then, or its own signal had aborted it.
  const wasToldToStop = block.scope.abort?.source === "outside" && block.scope.abort.reason === abort?.reason;
  if (block.kind !== "run") failGroup(group, outcome.error, wasToldToStop);
}

/** Takes a task's error as the scope's, unless it is an echo, and aborts all that the scope waits for. */
export function failGroup(group: Group, error: unknown, wasToldToStop: boolean): void {
  const { scope } = group;
  const errors = scope.abort ? realErrors(error, scope.abort.reason, wasToldToStop) : [error];
  addErrors(group, errors);
  // Once the entries exit, an earlier abort may not have reached the child that is waited for now.
  if (errors.length > 0 && (!scope.abort || !group.newest))
    abortScope(scope, { reason: endingReason({ error }), source: "task" });
}

export function addErrors(group: Group, errors: unknown[]): void {
  for (const error of errors) (group.errors ??= new Set()).add(error);
}

export function noteCutShort(group: Group): void {
  group.cutShort = true;
}

/** Drops the errors of tasks that only listened to the signal of an outer stack, which was aborted with `reason`. */
export function dropEchoes({ errors }: Group, reason: unknown): void {
  for (const error of errors ?? []) if (isEcho(error, reason, false)) errors?.delete(error);
}

/** Gives what came of the blocks, for a verdict, and starts afresh. */
export function takeResults(group: Group): { errors: unknown[]; cutShort: boolean } {
  const results = { errors: [...(group.errors ?? [])], cutShort: group.cutShort };
  group.errors = undefined;
  group.cutShort = false;
  return results;
}

export function moveGroup(from: AsyncScope, to: AsyncScope): void {
  to.group = from.group;
  from.group = undefined;
  if (to.group) to.group.scope = to;
}
