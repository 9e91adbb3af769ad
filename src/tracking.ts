import type { Scope } from "./scope.js";

/** While `trackLeaks()` is on, `onCreate` hears of each new stack. Off, a stack pays one check. */
export const tracking: { onCreate: ((scope: Scope, constructor: object) => void) | undefined } = {
  onCreate: undefined,
};
