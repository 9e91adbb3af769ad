// What `trackLeaks` and a shutdown ask: which stacks are made, and what each still holds.
import { Disposal, type Entry } from "../../polyfill/entry.js";
import { type ManagerMethod, passesOn } from "../protocol/context.js";
import { noop } from "../protocol/noop.js";
import { isFailure } from "../protocol/outcome.js";
import { Kind } from "./entry.js";
import { type AsyncScope, Flag, type Scope, scopeOf } from "./scope.js";

type Observer = (scope: Scope, constructor: object) => void;

let observer: Observer | undefined;

/** Has `next` told of every stack that is made. With none, that costs a stack one check. */
export function observeStacks(next: Observer | undefined): void {
  observer = next;
}

export function announce(scope: Scope, constructor: object): void {
  observer?.(scope, constructor);
}

/** Counts entries, entries in flight, running blocks, and failures of tasks that no unwinding has thrown yet. */
export function countHeld(scope: Scope): Record<"entries" | "blocks" | "failures", number> {
  const { work } = scope as Partial<AsyncScope>;
  let entries = work?.flights ?? 0;
  for (let entry = scope.top; entry; entry = entry.next) {
    // A child that has gone may leave a no-op behind.
    if (entry.method !== noop || entry.kind !== Disposal.Dispose) entries++;
  }
  return { entries, blocks: work?.blocks?.size ?? 0, failures: work?.failures?.size ?? 0 };
}

/** Whether an unwinding of the scope would have anything to do, or to wait for. */
export function holdsAnything(scope: Scope): boolean {
  return !!(scope.flags & Flag.Unwinding) || Object.values(countHeld(scope)).some((count) => count > 0);
}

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
