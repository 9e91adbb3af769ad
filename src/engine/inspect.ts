// Looking into a scope, and those within it, for a shutdown.
import { Disposal, type Entry } from "../../polyfill/entry.js";
import { type ManagerMethod, passesOn } from "../protocol/context.js";
import { isFailure } from "../protocol/outcome.js";
import { Kind } from "./entry.js";
import { type AsyncScope, type Scope, scopeOf } from "./scope.js";

/** The scope that an entry ends, if it is a child, a stack, or a manager of ours around a scope. */
export function innerScope({ kind, method, receiver }: Entry): Scope | undefined {
  if (kind === Kind.Child) return receiver as Scope;
  if (kind === Disposal.Adopt) return;
  return scopeOf(receiver) ?? ((method as ManagerMethod)[passesOn]?.(receiver) as Scope | undefined);
}

/** The scope and those that its entries end, to any depth, and with `blocks` those of the blocks that they wait for. */
export function scopesWithin(root: Scope, blocks: boolean): Partial<AsyncScope>[] {
  const scopes = new Set([root]);
  for (const scope of scopes) {
    if (blocks)
      for (const block of (scope as Partial<AsyncScope>).work?.blocks ?? []) scopes.add(block.scope);
    if (scope.exiting) scopes.add(innerScope(scope.exiting) ?? scope);
    for (let entry = scope.top; entry; entry = entry.next) scopes.add(innerScope(entry) ?? scope);
  }
  return [...scopes];
}

/** The signals within the scope that are not yet aborted. */
export function liveSignals(root: Scope): AbortSignal[] {
  return scopesWithin(root, true).flatMap(({ extras }) =>
    extras?.controller && !extras.controller.signal.aborted ? [extras.controller.signal] : [],
  );
}

/** Whether the scope is unwinding with a failure, or has been aborted and has yet to unwind. */
export function isFailing({ unwinding, extras }: AsyncScope): boolean {
  return unwinding
    ? isFailure(unwinding.outcome) || !!unwinding.scope.work?.failures
    : extras?.reason !== undefined;
}
