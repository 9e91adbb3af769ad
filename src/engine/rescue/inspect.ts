// Looking into a scope, and those within it, for a shutdown.
import { isFailure } from "../../protocol/outcome.js";
import { innerScope } from "../stack/entries.js";
import { isUnwinding } from "../stack/scope.js";
import { type AsyncScope, blocksOf, type Scope } from "../stack/state.js";

/** The scopes that the running cleanup is unwinding. The entry tells of the other build's stacks too. */
export function awaitedScopes({ exiting, unwinding }: Scope & Partial<AsyncScope>): Scope[] {
  const scopes = new Set([exiting && innerScope(exiting), ...(unwinding?.callees ?? [])]);
  return [...scopes].filter((scope): scope is Scope => !!scope && isUnwinding(scope));
}

/** The scope and those that its entries end, to any depth, and with `blocks` those of the blocks that they need. */
export function scopesWithin(root: Scope, blocks: boolean): Partial<AsyncScope>[] {
  const scopes = new Set([root]);
  for (const scope of scopes) {
    for (const block of blocks ? blocksOf(scope) : [])
      if (block.kind === "run" || block.kind === "task") scopes.add(block.scope);
    if (scope.exiting) scopes.add(innerScope(scope.exiting) ?? scope);
    for (let entry = scope.top; entry; entry = entry.next) scopes.add(innerScope(entry) ?? scope);
  }
  return [...scopes];
}

/** The signals within the scope that are not yet aborted. A task that only runs beside the others has no say. */
export function liveSignals(root: Scope): AbortSignal[] {
  return scopesWithin(root, true).flatMap(({ controller }) =>
    controller && !controller.signal.aborted ? [controller.signal] : [],
  );
}

/** Whether the scope is unwinding with a failure, or has been aborted and has yet to unwind. */
export function isFailing({ unwinding, group, abort }: AsyncScope): boolean {
  return unwinding ? isFailure(unwinding.outcome) || !!group?.errors : abort !== undefined;
}
