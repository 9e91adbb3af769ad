// What is already open is closed when it is refused, since the caller rarely holds it in a variable.
import { asyncDisposerOf, call, callDisposer, disposerOf, type Entry } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import { alreadyOpen, isManager, markAlreadyOpen } from "../protocol/context.js";
import { afterThrow, failure, raise } from "../protocol/outcome.js";
import { asyncDisposeOf, holding } from "../protocol/refusals.js";
import type { Outcome } from "../protocol/types.js";
import { callEntry } from "./entry.js";
import { scopeOf } from "./scope.js";

/** Starts to close `value`, if it is open or a promise of something open. `find` is the caller's kind of disposal. */
function discard(value: unknown, error: unknown, find: typeof disposerOf): unknown {
  // A manager that was never entered holds nothing, even if it can be disposed. A stack is the exception.
  if (isManager(value) && !scopeOf(value))
    return value.enter[alreadyOpen] && call.call(value.exit, value, failure(error));
  const entry = find(value);
  if (entry) return callDisposer(entry);
  const method = asyncDisposeOf(value);
  if (method) return new Promise((resolve) => resolve(call.call(method, value)));
  if (isThenable(value)) return Promise.resolve(value).then((opened) => discard(opened, error, find));
}

/** Closes `value`, and throws `error`. If the closing takes time, its promise is the error's `cause`. */
export function refuse(value: unknown, error: Error): never {
  let closing: unknown;
  try {
    closing = discard(value, error, disposerOf);
  } catch (newer) {
    raise(afterThrow(failure(error), newer, true));
  }
  throw isThenable(closing) ? holding(error, closing) : error;
}

/** `refuse` for code that can wait for the closing. */
export async function refuseAsync(value: unknown, error: unknown): Promise<never> {
  try {
    await discard(value, error, asyncDisposerOf);
  } catch (newer) {
    raise(afterThrow(failure(error), newer, true));
  }
  throw error;
}

/** An entry that no stack will take, as something to refuse. */
export function entered(entry: Entry): unknown {
  return { enter: markAlreadyOpen(() => {}), exit: (outcome: Outcome) => callEntry(entry, outcome) };
}
