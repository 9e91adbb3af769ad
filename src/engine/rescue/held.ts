// What a scope still holds, as `trackLeaks` and a shutdown ask.
import { blocksOf, peekWork } from "../blocks/state.js";
import type { AnyScope, Scope } from "../stack/state.js";
import { entriesOf } from "./contents.js";

/** Counts entries, entries in flight, running blocks, and failures of tasks that no unwinding has thrown yet. */
export function countHeld(scope: AnyScope): Record<"entries" | "blocks" | "failures", number> {
  const entries = entriesOf(scope).length + (scope.entering?.count ?? 0);
  return { entries, blocks: blocksOf(scope).length, failures: peekWork(scope)?.group?.errors?.size ?? 0 };
}

/** The name of the block whose stack this is, and those of the named blocks that it waits for, oldest first. */
export function blockNames(scope: Scope): { own: string | undefined; running: string[] } {
  return {
    own: peekWork(scope)?.blockName,
    running: blocksOf(scope).flatMap((block) => peekWork(block.scope)?.blockName ?? []),
  };
}

/** Whether an unwinding of the scope would have anything to do, or to wait for. */
export function holdsAnything(scope: Scope): boolean {
  return scope.isUnwinding || Object.values(countHeld(scope)).some((count) => count > 0);
}
