// Looking into a scope, and those within it, for a shutdown.
import { isFailure } from "../../protocol/outcome.js";
import { blocksOf, peekWork } from "../blocks/state.js";
import { innerScope } from "../stack/entries.js";
import { isEnding } from "../stack/scope.js";
import type { AnyScope, AsyncScope, Scope } from "../stack/state.js";

/** The scopes that the running cleanup is unwinding. The entry tells of another copy's stacks too. */
export function awaitedScopes({ exiting, unwinding }: AnyScope): Scope[] {
  const scopes = new Set([exiting && innerScope(exiting), ...(unwinding?.callees ?? [])]);
  return [...scopes].filter((scope): scope is Scope => !!scope && isEnding(scope));
}

/** The scope and those that its entries end, to any depth, and with `blocks` those of the blocks that they need. */
export function scopesWithin(root: Scope, blocks: boolean): AnyScope[] {
  const scopes = new Set([root]);
  for (const scope of scopes) {
    for (const block of blocks ? blocksOf(scope) : [])
      if (block.kind === "run" || block.kind === "task") scopes.add(block.scope);
    if (scope.exiting) scopes.add(innerScope(scope.exiting) ?? scope);
    for (let entry = scope.top; entry; entry = entry.next) scopes.add(innerScope(entry) ?? scope);
  }
  return [...scopes];
}

/** The signals within the scope that are not yet aborted. Background tasks are left out. */
export function liveSignals(root: Scope): AbortSignal[] {
  return scopesWithin(root, true).flatMap((scope) => {
    const signal = peekWork(scope)?.controller?.signal;
    return signal && !signal.aborted ? [signal] : [];
  });
}

/** Whether the scope is unwinding with a failure, or has been aborted and has yet to unwind. */
export function isFailing(scope: AsyncScope): boolean {
  const { unwinding } = scope;
  const { group, abort } = peekWork(scope) ?? {};
  return unwinding ? isFailure(unwinding.outcome) || !!group?.errors : abort !== undefined;
}
