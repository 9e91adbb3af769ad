import { call, disposerOf, type Entry } from "../../polyfill/entry.js";
import { disposedError, isThenable } from "../../polyfill/misuse.js";
import {
  type ManagerMethod,
  type MaybeManager,
  neverWaits,
  type Resolver,
  resolverOf,
  standsFor,
} from "../protocol/context.js";
import { isAsyncFunction } from "../protocol/function-kind.js";
import { noop } from "../protocol/noop.js";
import { failure, raise } from "../protocol/outcome.js";
import { asyncError, notAContext, promiseError, refuseAsyncDisposable } from "../protocol/refusals.js";
import type { Outcome } from "../protocol/types.js";
import { Kind } from "./entry.js";
import { add, Flag, isSealed, newScope, type Scope } from "./scope.js";
import { unwind } from "./unwind.js";

/**
 * Enters a context, registers its exit on `scope`, and gives its value. Only the way of a plain manager is spelled
 * out here, which keeps it small enough to inline (benchmark: "4 class managers").
 */
export function enter(scope: Scope, context: unknown, where: string): unknown {
  const open = (context as MaybeManager | undefined)?.enter;
  let exit: MaybeManager["exit"];
  if (typeof open !== "function" || typeof (exit = (context as MaybeManager).exit) !== "function") {
    return enterDisposable(scope, context, where);
  }
  if (scope.flags & Flag.Sealed) throw disposedError(where);
  if ((open[standsFor] ?? open[Symbol.toStringTag] ?? exit[Symbol.toStringTag]) !== undefined) {
    const resolve = checkUnusual(open, exit, where);
    if (resolve) return enter(scope, resolve(where), where);
  }
  const value = call.call(open, context);
  const entry: Entry = { kind: Kind.Exit, method: exit, receiver: context, next: scope.top };
  if (value !== context && isThenable(value) && !open[neverWaits]) refuseOpening(value, entry);
  // Entering may itself have disposed the stack.
  if (scope.flags & Flag.Sealed) refuseSealed(entry, where);
  scope.top = entry;
  return value;
}

function enterDisposable(scope: Scope, context: unknown, where: string): unknown {
  const entry = disposerOf(context);
  if (isSealed(scope)) refuseSealed(entry, where);
  if (entry !== undefined) add(scope, entry);
  else if (context != null) {
    refuseAsyncDisposable(where, context);
    throw notAContext(where, context);
  }
  return context;
}

/** Refuses an async manager, and gives the resolver of a stand-in. */
function checkUnusual(open: ManagerMethod, exit: ManagerMethod, where: string): Resolver | undefined {
  if (isAsyncFunction(open) || isAsyncFunction(exit)) throw asyncError(where, "an async manager");
  return resolverOf(open, exit);
}

function refuseSealed(entry: Entry | undefined, where: string): void {
  raise(unwind(rejected(entry), failure(disposedError(where))));
}

/** A scope for something already open that no stack will take. Its exit cannot swallow the reason. */
export function rejected(entry: Entry | undefined): Scope {
  const scope = newScope();
  if (entry) add(scope, entry);
  scope.flags = Flag.KeepsFailure;
  return scope;
}

// Apart from `enter`, so that this closure costs a plain manager nothing.
function refuseOpening(opening: PromiseLike<unknown>, { method, receiver }: Entry): never {
  refusePromise("enter()", opening, (_, outcome) => call.call(method, receiver, outcome));
}

/** Something turned out to be async, and is opening: it is undone once it has opened. */
export function refusePromise(
  where: string,
  promise: PromiseLike<unknown>,
  undo: (opened: unknown, outcome: Outcome) => unknown,
  fix?: string,
): never {
  const opening = Promise.resolve(promise);
  const error = promiseError(where, opening, fix);
  opening.then((opened) => undo(opened, failure(error)), noop);
  throw error;
}
