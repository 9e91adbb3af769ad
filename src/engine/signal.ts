import { extrasOf, Flag, type Scope } from "./scope.js";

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
