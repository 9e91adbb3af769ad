import { describe, disposedError, isObject, misuse } from "../../polyfill/misuse.js";
import { NativePromise } from "../protocol/native-promise.js";
import { afterThrow, isFailure, raise, SUCCESS } from "../protocol/outcome.js";
import { enterAsync } from "./enter-async.js";
import { refuseAsync } from "./refuse.js";
import { type AsyncScope, Flag, isOver, isSealed, newAsyncScope, type Scope } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";
import { land, takeOff, workOf } from "./work.js";

/** Enters all at once. Either all of them end up on `scope`, or all are exited and every error is thrown. */
export async function enterAll(scope: AsyncScope, contexts: Iterable<unknown>): Promise<unknown[]> {
  if (!isObject(contexts) || !(Symbol.iterator in contexts)) {
    return await refuseAsync(contexts, misuse("enterAll", describe(contexts), "pass an array of contexts"));
  }
  const group = newAsyncScope();
  group.flags = Flag.KeepsFailure | (scope.flags & Flag.Sealed);
  const work = workOf(scope);
  takeOff(work, contexts);
  // A set, since entries that share one opening fail with one error.
  const errors = new Set<unknown>();
  const groups = (work.groups = (work.groups ?? new Map()).set(group, errors));
  const entering: Promise<unknown>[] = [];
  const note = (error: unknown): unknown => errors.add(error);
  try {
    for (const context of contexts) entering.push(enterAsync(group, context, "enterAll").catch(note));
  } catch (error) {
    note(error);
  }
  const values = await NativePromise.all(entering);
  if (!errors.size && (isSealed(group) || isOver(work.scope))) note(disposedError("enterAll"));
  let outcome = SUCCESS;
  for (const error of errors) outcome = afterThrow(outcome, error);
  try {
    if (isFailure(outcome)) await unwindAsync(group, outcome, raise);
    else splice(group, work.scope);
    return values;
  } finally {
    groups.delete(group);
    land(work);
  }
}

/** Puts all entries of `from` on top of those of `to`. */
export function splice(from: Scope, to: Scope): void {
  let bottom = from.top;
  if (bottom === undefined) return;
  while (bottom.next) bottom = bottom.next;
  bottom.next = to.top;
  to.top = from.top;
  from.top = undefined;
}
