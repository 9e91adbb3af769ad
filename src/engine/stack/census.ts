// Lets `trackLeaks` hear of each stack that is made.
import type { Scope } from "./state.js";

type Observer = (scope: Scope, constructor: object) => void;

// Safari treats a variable as a constant only once it has been assigned (benchmark: "1 resource" with --jsc).
let observer: Observer | undefined = undefined;

/** Has `next` told of every stack that is made. With none, that costs a stack one check. */
export function observeStacks(next: Observer | undefined): void {
  observer = next;
}

export function announce(scope: Scope, constructor: object): void {
  observer?.(scope, constructor);
}
