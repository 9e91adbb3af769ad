// Reading a chain of `SuppressedError`s, whoever made it.
import { fieldOf } from "./error-text.js";
import { isObject } from "./misuse.js";

export interface Joined extends Error {
  error: unknown;
  suppressed: unknown;
}

/** By shape, since compilers, other polyfills and other realms each have a class of their own. */
export function isSuppressed(error: unknown): error is Joined {
  try {
    return isObject(error) && "suppressed" in error && "error" in error && "message" in error;
  } catch {
    // A proxy that throws.
    return false;
  }
}

/**
 * Lists the separate errors inside a `SuppressedError`, oldest first, however deeply they are nested. For any other
 * value it returns a list of that one value, so you can call it on whatever you catch.
 *
 * @example
 * await AsyncResourceStack.run(() => db.exec("VACUUM")).catch((error) => errorsOf(error).forEach(console.log));
 */
export function errorsOf(error: unknown): unknown[] {
  if (!isSuppressed(error)) return [error];
  const errors: unknown[] = [];
  const seen = new Set<unknown>();
  // A loop, since chains run to any depth.
  for (const todo: unknown[] = [error]; todo.length > 0;) {
    const each = todo.pop();
    if (!isSuppressed(each)) errors.push(each);
    else if (!seen.has(each)) {
      seen.add(each);
      todo.push(fieldOf(each, "error"), fieldOf(each, "suppressed"));
    }
  }
  return errors;
}

interface Summary {
  readonly oldest: unknown;
  readonly count: number;
}

/** Kept for each link, so that a long chain is not walked again whenever it grows. */
const summaries: WeakMap<object, Summary> = /* @__PURE__ */ new WeakMap();

function summaryOf(error: unknown): Summary {
  const known = summaries.get(error as object);
  if (known) return known;
  const errors = errorsOf(error);
  return { oldest: errors[0], count: errors.length };
}

export function oldestOf(error: unknown): unknown {
  return summaryOf(error).oldest;
}

export function noteLink(joined: Joined): Summary {
  const { oldest, count } = summaryOf(joined.suppressed);
  const summary = { oldest, count: count + summaryOf(joined.error).count };
  summaries.set(joined, summary);
  return summary;
}
