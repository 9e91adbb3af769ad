import type { Scope } from "./scope.js";

interface Tracking {
  /** Set by `trackLeaks`. */
  onCreate: ((scope: Scope, constructor: object) => void) | undefined;
  /** Set by `closeOnExit`, which may have to end the process before an unwinding can report what it has caught. */
  onAsyncError: ((error: unknown) => void) | undefined;
}

/** Hooks for the other entries. Unset, each costs one check. */
export const tracking: Tracking = { onCreate: undefined, onAsyncError: undefined };
