import { describe, disposedError, isObject, misuse } from "../../../polyfill/common/misuse.js";
import { NativePromise } from "../../protocol/native-promise.js";
import { afterThrow, isFailure, raise, UNKNOWN } from "../../protocol/outcome.js";
import { enterAsync } from "./enter-async.js";
import { abortsOf, enteringOf, finishEntering, startEntering } from "./entering.js";
import { moveEntries } from "./entries.js";
import { refuseAsync } from "./refuse.js";
import { isClosed, isSealed, seal } from "./scope.js";
import { AsyncScope } from "./state.js";
import { unwindAsync } from "./unwind-async.js";

/** Enters all at once. Either all of them end up on `scope`, or all are exited and every error is thrown. */
export async function enterAll(scope: AsyncScope, contexts: Iterable<unknown>): Promise<unknown[]> {
  if (!isObject(contexts) || !(Symbol.iterator in contexts)) {
    return await refuseAsync(contexts, misuse("enterAll", describe(contexts), "pass an array of contexts"));
  }
  const batch = new AsyncScope(scope.newWork);
  batch.maySwallow = false;
  enteringOf(batch).whenAborted = abortsOf(scope);
  if (isSealed(scope)) seal(batch);
  const entering = startEntering(scope, contexts);
  // A set, since entries that share one opening fail with one error.
  const errors = new Set<unknown>();
  const batches = (entering.batches ??= new Map()).set(batch, errors);
  const pending: Promise<unknown>[] = [];
  const note = (error: unknown): unknown => errors.add(error);
  try {
    for (const context of contexts) pending.push(enterAsync(batch, context, "enterAll").catch(note));
  } catch (error) {
    note(error);
  }
  const values = await NativePromise.all(pending);
  if (!errors.size && (isSealed(batch) || isClosed(entering.scope))) note(disposedError("enterAll"));
  // A stack among the contexts may swallow the failure, and must not take that for a success.
  let outcome = UNKNOWN;
  for (const error of errors) outcome = afterThrow(outcome, error);
  try {
    if (isFailure(outcome)) await unwindAsync(batch, outcome, raise);
    else moveEntries(batch, entering.scope);
    return values;
  } finally {
    batches.delete(batch);
    finishEntering(entering);
  }
}
