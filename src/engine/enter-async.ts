import { asyncDisposerOf, call, type Entry } from "../../polyfill/entry.js";
import { disposedError, isThenable, misuse } from "../../polyfill/misuse.js";
import { isAsync, type MaybeManager, neverWaits, resolved, resolverOf } from "../protocol/context.js";
import { noop } from "../protocol/noop.js";
import { failure, raise } from "../protocol/outcome.js";
import { notAContext } from "../protocol/refusals.js";
import { enter, rejected } from "./enter.js";
import { Kind } from "./entry.js";
import { type Flights, land, takeOff } from "./flights.js";
import { add, Flag, isOver, isSealed, newScope, type Scope } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";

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
