// Lists of errors, and the `SuppressedError`s that join them.
import { isSuppressed } from "../../polyfill/suppressed-error.js";
import { afterThrow, type Failure, SUCCESS } from "./outcome.js";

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

/** Joins one or more errors, oldest first, so that none arrives twice. */
export function joinDistinct(errors: unknown[]): unknown {
  const seen = new Set<unknown>();
  let outcome = SUCCESS;
  for (const error of errors) {
    const parts = errorsOf(error);
    const news = parts.filter((part) => !seen.has(part));
    for (const part of news) seen.add(part);
    for (const each of news.length === parts.length ? [error] : news)
      outcome = afterThrow(outcome, each, true);
  }
  return (outcome as Failure).error;
}
