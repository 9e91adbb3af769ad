// What is already open is closed when it is refused, since the caller rarely holds it in a variable.
import { asyncDisposerOf, call, callDisposer, Disposal, type Entry } from "../../../polyfill/entry.js";
import { isThenable } from "../../../polyfill/common/misuse.js";
import { alreadyOpen, markAlreadyOpen } from "../../protocol/context.js";
import { attempt, NativePromise } from "../../protocol/native-promise.js";
import { afterThrow, failure, raise } from "../../protocol/outcome.js";
import { holding } from "../../protocol/refusals.js";
import type { Outcome } from "../../protocol/types.js";
import { hasOnlyDispose, isManager } from "../../protocol/value.js";
import { callEntry, plainDisposerOf, scopeOf } from "./entries.js";

/** Starts to close `value`, if it is open or a promise of something open. */
function discard(value: unknown, error: unknown): unknown {
  // A manager that was never entered holds nothing, even if it can be disposed. A stack is the exception.
  if (isManager(value) && !scopeOf(value))
    return value.enter[alreadyOpen] && call.call(value.exit, value, failure(error));
  const entry = asyncDisposerOf(value);
  if (entry)
    return entry.kind === Disposal.SyncDispose ? callDisposer(entry) : attempt(() => callDisposer(entry));
  if (isThenable(value)) return NativePromise.resolve(value).then((opened) => discard(opened, error));
  const plain = plainDisposerOf(value);
  return plain && callDisposer(plain);
}

/** Closes `value`, and throws `error`. If the closing takes time, its promise is the error's `cause`. */
export function refuse(value: unknown, error: Error): never {
  let closing: unknown;
  try {
    closing = discard(value, error);
  } catch (newer) {
    raise(afterThrow(failure(error), newer, true));
  }
  throw isThenable(closing) ? holding(error, closing) : error;
}

/** `refuse` for a function that does not enter contexts. To it a plain `dispose()` means nothing, so it calls none. */
export function refuseArgument(value: unknown, error: Error): never {
  refuse(hasOnlyDispose(value) && !isThenable(value) ? undefined : value, error);
}

/** `refuse` for code that can wait for the closing. */
export async function refuseAsync(value: unknown, error: unknown): Promise<never> {
  try {
    await discard(value, error);
  } catch (newer) {
    raise(afterThrow(failure(error), newer, true));
  }
  throw error;
}

/** An entry that no stack will take, as something to refuse. */
export function entered(entry: Entry): unknown {
  return { enter: markAlreadyOpen(() => {}), exit: (outcome: Outcome) => callEntry(entry, outcome) };
}
