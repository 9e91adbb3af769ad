// What the members of the two stack classes have in common.
import { Kind, notDisposable, type Method } from "../polyfill/entry.js";
import { checkFunction, describe, isThenable, misuse } from "../polyfill/misuse.js";
import { refuseAsyncDisposable } from "./context.js";
import type { Outcome } from "./protocol.js";
import { detach, extrasOf, Flag, register, transfer, type Scope } from "./scope.js";

export function refuseToUse(value: unknown): never {
  if ((value as { enter?: unknown }).enter) throw misuse("use", "a manager", "call enterContext()");
  refuseAsyncDisposable("use", value);
  notDisposable(value);
}

/** `stack.enter(context)` is an easy slip, and would silently enter nothing. */
export function checkNoContext(argumentCount: number): void {
  if (argumentCount) throw misuse("enter", "an argument", "call enterContext()");
}

export function move(from: Scope, to: Scope): void {
  transfer(from, to);
  from.flags |= Flag.Sealed;
  detach(from);
}

export function push(scope: Scope, exit: unknown): void {
  const method = (exit as { exit?: Method } | undefined)?.exit;
  if (typeof (method ?? exit) !== "function") {
    throw misuse("push", describe(exit), "pass an exit function or a manager; a disposable goes to use()");
  }
  register(scope, "push", Kind.Exit, method ?? (exit as Method), method && exit);
}

type Listener = (outcome: Outcome) => unknown;

/** Neither listener can swallow: only a promise is passed on, to be awaited or reported. */
export function onlyPromise(result: unknown): PromiseLike<void> | undefined {
  return isThenable(result) ? Promise.resolve(result).then(() => {}) : undefined;
}

export function listen(scope: Scope, where: string, listener: Listener, toSuccess: boolean): void {
  checkFunction(where, listener);
  register(scope, where, Kind.Exit, (outcome: Outcome) =>
    (outcome.status === "success") === toSuccess
      ? onlyPromise(toSuccess ? (listener as () => unknown)() : listener(outcome))
      : undefined,
  );
}

/** The runtime's `AbortSignal` type, or its core where neither the DOM's nor Node's types are loaded. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer S } }
  ? S
  : { readonly aborted: boolean };

export function signalOf(scope: Scope): Signal {
  if (typeof AbortController === "undefined") {
    throw new TypeError("signal needs AbortController: use Node 15 or later, or install a polyfill for it");
  }
  const controller = (extrasOf(scope).controller ??= new AbortController());
  if (scope.flags & (Flag.Sealed | Flag.Unwinding)) controller.abort();
  return controller.signal;
}
