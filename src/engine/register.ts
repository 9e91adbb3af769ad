// Putting a cleanup on a scope without entering anything.
import type { Disposal, Method } from "../../polyfill/entry.js";
import { checkFunction, describe, misuse } from "../../polyfill/misuse.js";
import { onlyPromise } from "../protocol/only-promise.js";
import type { Outcome } from "../protocol/types.js";
import { Kind } from "./entry.js";
import { checkOpen, type Scope } from "./scope.js";

export function register(
  scope: Scope,
  where: string,
  kind: Kind | Disposal,
  method: Method,
  receiver?: unknown,
): void {
  checkOpen(scope, where);
  checkFunction(where, method);
  scope.top = { kind, method, receiver, next: scope.top };
}

export function push(scope: Scope, exit: unknown): void {
  const method = (exit as { exit?: Method } | undefined)?.exit;
  if (typeof (method ?? exit) !== "function") {
    throw misuse("push", describe(exit), "pass an exit function or a manager; a disposable goes to use()");
  }
  register(scope, "push", Kind.Exit, method ?? (exit as Method), method && exit);
}

type Listener = (outcome: Outcome) => unknown;

export function listen(scope: Scope, where: string, listener: Listener, toSuccess: boolean): void {
  checkFunction(where, listener);
  register(scope, where, Kind.Exit, (outcome: Outcome) =>
    (outcome.status === "success") === toSuccess
      ? onlyPromise(toSuccess ? (listener as () => unknown)() : listener(outcome))
      : undefined,
  );
}
