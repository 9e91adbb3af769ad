import { isSuppressed, joinErrors } from "../../polyfill/suppressed-error.js";

/**
 * The errors that `SuppressedError`s have joined, oldest first. Any other value is the only item.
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
    else if (!seen.has(each)) todo.push(each.error, each.suppressed);
    seen.add(each);
  }
  return errors;
}

/** One error that holds all of these, which are at least one, and oldest first. */
export function joinAll(errors: unknown[]): unknown {
  return errors.reduce((older, newer) => joinErrors(newer, older));
}

/** The errors in `error` that pass the test, oldest first. If all do, `error` itself. */
export function keepOnly(error: unknown, test: (each: unknown) => boolean): unknown[] {
  const all = errorsOf(error);
  const kept = all.filter(test);
  return kept.length === all.length ? [error] : kept;
}
