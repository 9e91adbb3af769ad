// After a `popAll`, a body's result is the only way to the entries. A block that fails drops it, so it disposes of it.
import type { Entry } from "../../../polyfill/entry.js";
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { add } from "../stack/entries.js";
import type { Block } from "./state.js";

export function holdResult(block: Block, disposer: Entry): void {
  (block.resultDisposers ??= []).push(disposer);
}

/** Puts the result among the entries once the failure is certain, which is when no entry can swallow it any more. */
export function disposeDroppedResult(block: Block, outcome: Outcome): void {
  const { scope, interruption, resultDisposers = [] } = block;
  if (!isFailure(outcome) || (scope.top && !interruption)) return;
  for (const disposer of resultDisposers) add(scope, disposer);
  block.resultDisposers = undefined;
}
