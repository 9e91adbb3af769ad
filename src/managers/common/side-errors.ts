// For errors that reach an adapter from the side, by an event or from an owner, while the body may know them too.
import { isObject } from "../../../polyfill/common/misuse.js";
import { joinErrors } from "../../../polyfill/suppressed-error.js";
import { partsOf } from "../../protocol/prune.js";

/** `root`, and what it holds at any depth as a cause or a part. It does not look inside what is `known`. */
function heldBy(root: unknown, known?: Set<unknown>): Set<unknown> {
  const found = new Set([root]);
  try {
    for (const each of found) {
      if (known?.has(each)) continue;
      for (const part of partsOf(each)) found.add(part);
      if (isObject(each) && "cause" in each) found.add(each.cause);
    }
  } catch {
    // A getter that throws must not cost an error. At worst one arrives twice.
  }
  return found;
}

/** Whether `root` is `error`, or holds it at any depth as a cause or a part. */
export function holds(root: unknown, error: unknown): boolean {
  return heldBy(root).has(error);
}

/** Throws `errors`, oldest first, as one in which each appears once. Does nothing if there are none. */
export function throwAll(errors: unknown[]): void {
  if (errors.length === 0) return;
  const known = heldBy(errors[0]);
  throw errors.reduce((older, newer) => {
    if (known.has(newer)) return older;
    const held = heldBy(newer, known);
    for (const each of held) known.add(each);
    return held.has(older) ? newer : joinErrors(newer, older);
  });
}
