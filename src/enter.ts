import { call, disposerOf, Entry, Kind, type Method } from "../polyfill/entry.js";
import { disposedError, isThenable } from "../polyfill/misuse.js";
import {
  asyncError,
  isAsyncFunction,
  notAContext,
  promiseError,
  standsFor,
  type MaybeManager,
} from "./context.js";
import { failure, raise } from "./outcome.js";
import { add, Flag, isSealed, noop, Scope } from "./scope.js";
import { unwind } from "./unwind.js";

/** Enters a context, registers its exit on `scope`, and gives its value. */
export function enter(scope: Scope, context: unknown, where: string): unknown {
  let entry: Entry | undefined;
  let value = context;
  if (context != null) {
    const open = (context as MaybeManager).enter;
    let exit: Method | undefined;
    if (typeof open === "function" && typeof (exit = (context as MaybeManager).exit) === "function") {
      if (!isSealed(scope)) {
        const resolve = open[standsFor];
        if (resolve) return enter(scope, resolve(where), where);
        if (isAsyncFunction(open) || isAsyncFunction(exit)) throw asyncError(where, "an async manager");
        value = call.call(open, context);
        entry = new Entry(Kind.Exit, exit, context, undefined);
        if (value !== context && isThenable(value)) refusePromise(Promise.resolve(value), entry);
      }
    } else {
      entry = disposerOf(context);
      if (!entry && !isSealed(scope)) throw notAContext(where, context);
    }
  }
  // Checked last, since entering may itself have disposed the stack.
  if (isSealed(scope)) raise(unwind(rejected(entry), failure(disposedError(where))));
  else if (entry) add(scope, entry);
  return value;
}

/** A scope for something already open that no stack will take. Its exit cannot swallow the reason. */
export function rejected(entry: Entry | undefined): Scope {
  const scope = new Scope();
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
