// Taking apart what `joinErrors` has put together.
import type { SuppressedError } from "../../polyfill/suppressed-error.js";

/** By shape, since compilers, other polyfills and other realms each have a class of their own. */
export function isSuppressed(error: unknown): error is SuppressedError {
  try {
    return (
      "suppressed" in (error as object) && "error" in (error as object) && "message" in (error as object)
    );
  } catch {
    // A primitive, or a proxy that throws.
    return false;
  }
}

/** The errors joined in `error`, oldest first, less those that `drop` picks. With none dropped, `error` alone. */
export function without(error: unknown, drop: (error: unknown) => unknown): unknown[] {
  const parts: unknown[] = [];
  const chain = new Set([error]);
  for (const each of chain) {
    const goesOn = isSuppressed(each) && !drop(each) && chain.add(each.suppressed);
    parts.push(goesOn ? each.error : each);
  }
  return parts.some(drop) ? parts.filter((part) => !drop(part)).reverse() : [error];
}
