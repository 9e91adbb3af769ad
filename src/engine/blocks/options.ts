// The options of a block, as users pass them. `check-options.ts` checks them, and `arm.ts` acts on them.
import type { Signal } from "../../protocol/types.js";

/** The options of every call that starts a block: `run`, `spawn`, `runEach` and `iterate`. */
export interface BlockOptions {
  /**
   * Aborts the block when this signal is aborted, with the same reason. If the signal is already aborted, the body does
   * not run. By default there is none.
   */
  signal?: Signal | undefined;
  /** Aborts the block with a `TimeoutError` after this many milliseconds. By default there is no limit. */
  timeout?: number | undefined;
  /** Names the block in its `TimeoutError`, in a shutdown's messages and in `trackLeaks`. By default there is none. */
  name?: string | undefined;
}

/** The options of `stack.spawn()`. A task may have `background` or `asEntry`, but not both. */
export interface TaskOptions extends BlockOptions {
  /**
   * For a task that never ends by itself, such as a poller. A stack that closes after a success lets its other blocks
   * finish, and then aborts this task. The default is `false`.
   */
  background?: boolean | undefined;
  /**
   * Gives the task a place among the stack's cleanups. The task keeps running until its turn comes, and the stack then
   * aborts it and waits for it. The default is `false`.
   */
  asEntry?: boolean | undefined;
}
