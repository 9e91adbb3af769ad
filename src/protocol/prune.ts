import { isSuppressed } from "../../polyfill/errors/chain.js";
import { copyWithout } from "../../polyfill/errors/copy.js";
import { joinErrors } from "../../polyfill/suppressed-error.js";
import { define } from "../../polyfill/common/define.js";
import { type Failure, replace } from "./outcome.js";

/** The errors inside a `SuppressedError` or an `AggregateError`, and none for any other. */
export function partsOf(error: unknown): unknown[] {
  if (isSuppressed(error)) return [error.error, error.suppressed];
  const { name, errors } = Object(error) as AggregateError;
  const isAggregate =
    name === "AggregateError" || (globalThis.AggregateError && error instanceof AggregateError);
  return isAggregate && Array.isArray(errors) ? errors : [];
}

function rebuild(original: unknown, parts: unknown[]): unknown {
  if (isSuppressed(original)) return parts.length === 1 ? parts[0] : joinErrors(parts[0], parts[1]);
  const copy = copyWithout(original as Error, "errors");
  define(copy, "errors", parts);
  return copy;
}

/** What is left of `root` without its matches: a list of one error, or none. Untouched parts keep their identity. */
export function prune(root: unknown, matches: (error: unknown) => boolean): unknown[] {
  const left = new Map<unknown, unknown[]>();
  // A loop, since chains run to any depth. An error is met once without its parts, and again after them.
  const todo: [error: unknown, parts?: unknown[]][] = [[root]];
  for (let next = todo.pop(); next; next = todo.pop()) {
    const [error, parts] = next;
    if (parts) {
      const kept = parts.flatMap((part) => left.get(part) ?? []);
      const same = kept.length === parts.length && kept.every((part, i) => Object.is(part, parts[i]));
      if (!same) left.set(error, kept.length ? [rebuild(error, kept)] : []);
    } else if (!left.has(error)) {
      const matched = matches(error);
      left.set(error, matched ? [] : [error]);
      if (matched) continue;
      const inside = partsOf(error);
      todo.push([error, inside]);
      for (const part of inside) todo.push([part]);
    }
  }
  return left.get(root) ?? [];
}

/** As an exit: swallows the matches in a failure, and throws what is left in its place. */
export function swallowMatches(outcome: Failure, matches: (error: unknown) => boolean): boolean {
  const left = prune(outcome.error, matches);
  if (left.length === 0) return true;
  return Object.is(left[0], outcome.error) ? false : replace(outcome, left[0]);
}
