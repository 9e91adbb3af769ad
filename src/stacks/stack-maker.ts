import type { AsyncScope } from "../engine/stack/state.js";

/** How `runEach` and `iterate` get a new stack `S` for a block, since only that class can see a stack's scope. */
export interface StackMaker<S> {
  make(): S;
  scopeOf(stack: S): AsyncScope;
}
