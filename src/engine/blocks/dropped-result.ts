// When a block disposes of the result that its failure drops. `../stack/moved.ts` says which results those are.
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { disposeDropped } from "../stack/moved.js";
import type { DroppedResult } from "../stack/state.js";
import type { Block } from "./state.js";

export function holdResult(block: Block, result: DroppedResult): void {
  (block.heldResults ??= []).push(result);
}

/** Puts the results among the entries once the failure is certain, which is when no entry can swallow it any more. */
export function disposeDroppedResults(block: Block, outcome: Outcome): void {
  const { scope, interruption, heldResults = [] } = block;
  if (!isFailure(outcome) || (scope.top && !interruption)) return;
  for (const result of heldResults) disposeDropped(scope, result);
  block.heldResults = undefined;
}
