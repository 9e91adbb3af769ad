import { describe, misuse } from "../../../polyfill/misuse.js";
import { scopeOf } from "../../engine/stack/entries.js";
import { isAsyncScope, Owner } from "../../engine/stack/state.js";
import { disposable } from "../../protocol/disposable.js";
import { checkExitOptions, type ExitOptions } from "./options.js";
import { theShutdown } from "./shutdown/index.js";
import type { Member } from "./shutdown/members.js";

export interface Stack {
  readonly disposed: boolean;
  close(): unknown;
}

/**
 * Closes `stack` on a signal or a natural exit, awaits it, and lets the process end as it would have. If the program
 * is yours, prefer {@link runMain}. Under a framework that drains its requests at a signal, such as NestJS or Next.js,
 * close the stack from the framework's own hook instead. A step that is stuck at the `timeout` is given up, and a
 * second Ctrl+C forces the end. Cleanup errors are printed. Disposing the result cancels it.
 *
 * @example
 * const app = new AsyncResourceStack();
 * closeOnExit(app, { timeout: 5000 });
 */
export function closeOnExit(stack: Stack, options?: ExitOptions): Disposable {
  if (typeof stack?.close !== "function" || typeof stack.disposed !== "boolean") {
    throw misuse("closeOnExit", describe(stack), "pass a ResourceStack or an AsyncResourceStack");
  }
  checkExitOptions("closeOnExit", options);
  const scope = scopeOf(stack);
  if (scope && isAsyncScope(scope)) scope.isWatched = true;
  const member: Member = {
    name: "closeOnExit",
    timeout: options?.timeout ?? Infinity,
    signals: options?.signals && [...options.signals],
    scope,
    close() {
      if (scope) scope.owner = Owner.Evicted;
      return stack.close();
    },
    isSpent: () => stack.disposed,
  };
  const shutdown = theShutdown();
  shutdown.add(member);
  return disposable({}, () => shutdown.remove(member));
}
