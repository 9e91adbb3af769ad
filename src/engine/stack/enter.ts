import { call, disposerOf, type Entry } from "../../../polyfill/entry.js";
import { disposedError, isThenable, misuse } from "../../../polyfill/common/misuse.js";
import {
  type ManagerMethod,
  type MaybeManager,
  neverWaits,
  type Resolver,
  resolverOf,
  standsFor,
} from "../../protocol/context.js";
import { isAsyncFunction } from "../../protocol/function-kind.js";
import { NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { failure } from "../../protocol/outcome.js";
import { asyncError, promiseError } from "../../protocol/refusals.js";
import type { Outcome } from "../../protocol/types.js";
import { exitOf, isAsync, resolved } from "../../protocol/value.js";
import { add, plainDisposerOf } from "./entries.js";
import { entered, refuse } from "./refuse.js";
import { use } from "./register.js";
import { isSealed } from "./scope.js";
import { Kind, type ManagerEntry, type Scope } from "./state.js";

/**
 * Enters a context, registers its exit on `scope`, and gives its value. Only the way of a plain manager is spelled
 * out here, which keeps it small enough to inline (benchmark: "4 class managers").
 */
export function enter(scope: Scope, context: unknown, where: string): unknown {
  const open = (context as MaybeManager | undefined)?.enter as ManagerMethod;
  const exit = exitOf(context, open);
  if (exit === undefined) {
    use(scope, context, disposerOf(context) ?? plainDisposerOf(context), where);
    return context;
  }
  if (isSealed(scope)) refuse(context, disposedError(where));
  if ((open[standsFor] ?? open[Symbol.toStringTag] ?? exit[Symbol.toStringTag]) !== undefined) {
    const resolve = checkUnusual(context, open, exit, where);
    if (resolve) return enter(scope, resolve(where), where);
  }
  const value = call.call(open, context);
  const entry: ManagerEntry = { kind: Kind.Exit, method: exit, receiver: context, next: undefined, value };
  if (value !== context && isThenable(value) && !open[neverWaits]) refuseOpening(value, entry);
  // Entering may itself have disposed the stack.
  if (isSealed(scope)) refuse(entered(entry), disposedError(where));
  add(scope, entry);
  return value;
}

/** Throws for an async manager. If the manager only stands for another context, gives the function that makes that one. */
function checkUnusual(
  manager: unknown,
  open: ManagerMethod,
  exit: ManagerMethod,
  where: string,
): Resolver | undefined {
  if (isAsyncFunction(open) || isAsyncFunction(exit)) refuse(manager, asyncError(where, "an async manager"));
  return resolverOf(open, exit);
}

/** `enter` for what a factory gave to code that cannot wait, which has a `fix` of its own to advise. */
export function enterOrRefuse(scope: Scope, made: unknown, where: string, fix: string): unknown {
  const context = resolved(made);
  if (isAsync(context)) refuse(context, misuse(where, "an async context", fix));
  return enter(scope, context, where);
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
  const opening = NativePromise.resolve(promise);
  const error = promiseError(where, opening, fix);
  opening.then((opened) => undo(opened, failure(error)), noop);
  throw error;
}
