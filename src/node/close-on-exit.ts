import { describe, misuse } from "../../polyfill/misuse.js";
import { checkOptions } from "../protocol/options.js";
import { closeAtShutdown, type Stack } from "./shutdown.js";

const MAX_TIMEOUT = 2 ** 31 - 1;

/**
 * Closes `stack` on SIGINT, SIGTERM or a natural exit, awaits it, and lets the process end as it would have.
 * A second signal, or a stack that takes more than `timeout` milliseconds, forces the end. Cleanup errors are
 * printed. Disposing the result cancels it.
 *
 * @example
 * const app = new AsyncResourceStack();
 * closeOnExit(app, { timeout: 5000 });
 */
export function closeOnExit(stack: Stack, options?: { timeout?: number }): Disposable {
  if (typeof stack?.close !== "function" || typeof stack.disposed !== "boolean") {
    throw misuse("closeOnExit", describe(stack), "pass a ResourceStack or an AsyncResourceStack");
  }
  checkOptions("closeOnExit", options, "timeout");
  const timeout = options?.timeout === Infinity ? undefined : options?.timeout;
  if (timeout !== undefined && !(typeof timeout === "number" && timeout >= 0 && timeout <= MAX_TIMEOUT)) {
    throw misuse(
      "closeOnExit",
      `the timeout ${String(timeout)}`,
      `pass a number of milliseconds, 0 to ${MAX_TIMEOUT}`,
    );
  }
  return closeAtShutdown(stack, timeout);
}
