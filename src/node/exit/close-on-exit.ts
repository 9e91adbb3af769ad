import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { scopeOf } from "../../engine/stack/entries.js";
import { isAsyncScope, Owner } from "../../engine/stack/state.js";
import { named } from "../../protocol/context.js";
import { disposable } from "../../protocol/disposable.js";
import { checkExitOptions, type ExitOptions } from "./options.js";
import { theShutdown } from "./shutdown/index.js";
import type { Member } from "./shutdown/members.js";

export interface ClosableStack {
  readonly disposed: boolean;
  close(): unknown;
}

/**
 * Closes `stack` when the process gets a signal such as Ctrl+C, or has nothing left to run. It waits for the cleanups,
 * prints their errors, and then lets the process end as it would have ended anyway. Dispose the result to cancel this.
 *
 * If you write the program's main function, prefer {@link runMain}. Under a framework that finishes its requests at a
 * signal, such as NestJS, close the stack from the framework's own hook instead.
 *
 * @example
 * const app = new AsyncResourceStack();
 * closeOnExit(app, { timeout: 5000 });
 */
export function closeOnExit(stack: ClosableStack, options?: ExitOptions): Disposable {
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
  return disposable(named("closeOnExit"), () => shutdown.remove(member));
}
