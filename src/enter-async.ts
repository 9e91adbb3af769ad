import { asyncDisposerOf, call, type Entry, Kind } from "../polyfill/entry.js";
import { describe, disposedError, isObject, isThenable, misuse } from "../polyfill/misuse.js";
import { isAsync, neverWaits, notAContext, resolved, resolverOf, type MaybeManager } from "./context.js";
import { enter, rejected } from "./enter.js";
import { afterThrow, failure, isFailure, raise, SUCCESS } from "./outcome.js";
import { add, extrasOf, Flag, isSealed, newScope, noop, wakeAll, type Flights, type Scope } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";

/** Until the matching `land`, an unwinding of the scope waits. */
function takeOff(scope: Scope): Flights {
  const flights = (extrasOf(scope).flights ??= { scope, count: 0, waiters: [] });
  flights.count++;
  return flights;
}

function land(flights: Flights): void {
  if (--flights.count === 0) wakeAll(flights.waiters);
}

/** Whether the scope will never unwind again. */
function isOver(scope: Scope): boolean {
  return (scope.flags & (Flag.Sealed | Flag.Unwinding)) === Flag.Sealed;
}

/** The async twin of `enter`. An entry takes its place on the stack when it has finished entering. */
export async function enterAsync(scope: Scope, context: unknown, where: string): Promise<unknown> {
  const refused = isSealed(scope);
  let flights: Flights | undefined;
  let entry: Entry | undefined;
  let value = context;
  try {
    while (value != null) {
      const open = (value as MaybeManager).enter;
      let exit: MaybeManager["exit"];
      if (typeof open === "function" && typeof (exit = (value as MaybeManager).exit) === "function") {
        if (refused) break;
        const resolve = resolverOf(open, exit);
        if (resolve) {
          value = resolve();
          continue;
        }
        entry = { kind: Kind.Exit, method: exit, receiver: value, next: undefined };
        value = call.call(open, value);
        if ((value instanceof Promise || isThenable(value)) && !open[neverWaits]) {
          flights ??= takeOff(scope);
          value = await value;
        }
        break;
      }
      if ((entry = asyncDisposerOf(value))) break;
      if (!isThenable(value)) throw notAContext(where, value);
      if (!refused) flights ??= takeOff(scope);
      value = await value;
    }
  } finally {
    if (flights) land(flights);
  }
  const owner = flights?.scope ?? scope;
  if (refused || isOver(owner)) await unwindAsync(rejected(entry), failure(disposedError(where)), raise);
  else if (entry) add(owner, entry);
  return value;
}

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

/**
 * Enters what a factory gave to code that cannot wait. Nobody else holds it, so if it is async, what it has begun
 * to open is closed on arrival. The error's `cause` is the promise of that.
 */
export function enterOrRefuse(scope: Scope, made: unknown, where: string, fix: string): unknown {
  const context = resolved(made);
  if (!isAsync(context)) return enter(scope, context, where);
  const sealed = newScope();
  sealed.flags = Flag.Sealed;
  const cause = enterAsync(sealed, context, where);
  cause.catch(noop);
  throw Object.assign(misuse(where, "an async context", fix), { cause });
}
