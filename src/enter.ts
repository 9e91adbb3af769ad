import { call, disposerOf, type Entry, Kind } from "../polyfill/entry.js";
import { disposedError, isThenable } from "../polyfill/misuse.js";
import {
  asyncError,
  isAsyncFunction,
  neverWaits,
  notAContext,
  promiseError,
  standsFor,
  type MaybeManager,
} from "./context.js";
import { failure, raise } from "./outcome.js";
import { add, checkOpen, Flag, isSealed, newScope, noop, type Scope } from "./scope.js";
import { unwind } from "./unwind.js";

/** Enters a context, registers its exit on `scope`, and gives its value. */
export function enter(scope: Scope, context: unknown, where: string): unknown {
  const open = (context as MaybeManager | undefined)?.enter;
  let exit: MaybeManager["exit"];
  if (typeof open !== "function" || typeof (exit = (context as MaybeManager).exit) !== "function") {
    const entry = disposerOf(context);
    if (entry === undefined && context != null && !isSealed(scope)) throw notAContext(where, context);
    keep(scope, entry, where);
    return context;
  }
  checkOpen(scope, where);
  // Plain methods have none of the three, and pass on one branch (benchmark: "4 class managers").
  if ((open[standsFor] ?? open[Symbol.toStringTag] ?? exit[Symbol.toStringTag]) !== undefined) {
    const resolve = open[standsFor];
    if (resolve && resolve === exit[standsFor]) return enter(scope, resolve(where), where);
    if (isAsyncFunction(open) || isAsyncFunction(exit)) throw asyncError(where, "an async manager");
  }
  const value = call.call(open, context);
  const entry: Entry = { kind: Kind.Exit, method: exit, receiver: context, next: undefined };
  if (value !== context && isThenable(value) && !open[neverWaits])
    refusePromise(Promise.resolve(value), entry);
  keep(scope, entry, where);
  return value;
}

/** Registers what is now open, or exits it at once if the scope is sealed, which entering may itself have done. */
function keep(scope: Scope, entry: Entry | undefined, where: string): void {
  if (isSealed(scope)) raise(unwind(rejected(entry), failure(disposedError(where))));
  else if (entry !== undefined) add(scope, entry);
}

/** A scope for something already open that no stack will take. Its exit cannot swallow the reason. */
export function rejected(entry: Entry | undefined): Scope {
  const scope = newScope();
  scope.top = entry;
  scope.flags = Flag.KeepsFailure;
  return scope;
}

/** The manager turned out to be async, and is opening: it is exited once it has opened. */
function refusePromise(opening: PromiseLike<unknown>, { method, receiver }: Entry): never {
  const error = promiseError("enter()", opening);
  opening.then(() => Reflect.apply(method, receiver, [failure(error)]), noop);
  throw error;
}
