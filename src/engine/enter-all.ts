import { describe, disposedError, isObject, misuse } from "../../polyfill/misuse.js";
import { afterThrow, isFailure, raise, SUCCESS } from "../protocol/outcome.js";
import { enterAsync } from "./enter-async.js";
import { land, takeOff } from "./flights.js";
import { Flag, isOver, isSealed, newScope, type Scope } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";

/** Enters all at once. Either all of them end up on `scope`, or all are exited and every error is thrown. */
export async function enterAll(scope: Scope, contexts: Iterable<unknown>): Promise<unknown[]> {
  if (!isObject(contexts) || !(Symbol.iterator in contexts)) {
    throw misuse("enterAll", describe(contexts), "pass an array of contexts");
  }
  const group = newScope();
  const refused = isSealed(scope);
  group.flags = Flag.KeepsFailure | (refused ? Flag.Sealed : 0);
  const flights = takeOff(refused ? newScope() : scope);
  // A set, since entries that share one opening fail with one error.
  const errors = new Set<unknown>();
  const entering: Promise<unknown>[] = [];
  try {
    for (const context of contexts) {
      entering.push(enterAsync(group, context, "enterAll").catch((error) => errors.add(error)));
    }
  } catch (error) {
    errors.add(error);
  }
  const values = await Promise.all(entering);
  if (!errors.size && (refused || isOver(flights.scope))) errors.add(disposedError("enterAll"));
  let outcome = SUCCESS;
  for (const error of errors) outcome = afterThrow(outcome, error);
  try {
    if (isFailure(outcome)) await unwindAsync(group, outcome, raise);
    else if (group.top) {
      let bottom = group.top;
      while (bottom.next) bottom = bottom.next;
      bottom.next = flights.scope.top;
      flights.scope.top = group.top;
    }
    return values;
  } finally {
    land(flights);
  }
}
