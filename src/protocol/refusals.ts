// The errors for what cannot be entered.
import { notDisposable } from "../../polyfill/entry.js";
import { describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { asyncDispose } from "../../polyfill/symbols.js";
import { noop } from "./noop.js";

const USE_ASYNC = "use AsyncResourceStack or withAsyncContext()";

export function asyncError(where: string, got: string): TypeError {
  return misuse(where, got, USE_ASYNC);
}

/** The error for a promise that sync code cannot wait for. It holds the promise, and so any rejection. */
export function promiseError(
  where: string,
  promise: PromiseLike<unknown>,
  fix: string = USE_ASYNC,
): TypeError {
  Promise.resolve(promise).catch(noop);
  return Object.assign(new TypeError(`${where} returned a promise: ${fix}`), { cause: promise });
}

/** For messages only. It spares sync code the bytes of `asyncDisposerOf`. */
export function refuseAsyncDisposable(where: string, value: unknown): void {
  if (typeof (value as Record<symbol, unknown>)[Symbol.asyncDispose ?? asyncDispose] === "function")
    throw asyncError(where, "an async disposable");
}

export function notAContext(where: string, value: unknown): TypeError {
  return misuse(
    where,
    describe(value),
    isThenable(value)
      ? "missing `await`, or use AsyncResourceStack"
      : typeof value === "function"
        ? "call it, and pass what it returns"
        : "pass a manager (enter and exit) or a disposable, or wrap it in closing()",
  );
}

export function refuseToUse(value: unknown): never {
  if ((value as { enter?: unknown }).enter) throw misuse("use", "a manager", "call enterContext()");
  refuseAsyncDisposable("use", value);
  notDisposable(value);
}

/** `stack.enter(context)` is an easy slip, and would silently enter nothing. */
export function checkNoContext(argumentCount: number): void {
  if (argumentCount) throw misuse("enter", "an argument", "call enterContext()");
}
