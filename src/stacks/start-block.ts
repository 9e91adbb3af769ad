import type { BlockCall } from "../engine/block.js";
import type { AsyncScope } from "../engine/state.js";

/** How `runEach` and `iterate` start a block on a new stack `S`, since only that class can see a stack's scope. */
export type StartBlock<S> = (
  body: (stack: S, scope: AsyncScope) => unknown,
  call: BlockCall,
) => Promise<unknown>;
