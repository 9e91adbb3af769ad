// The errors for what cannot be entered.
import { describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { isManager } from "./context.js";
import { NativePromise } from "./native-promise.js";
import { noop } from "./noop.js";

const USE_ASYNC = "use AsyncResourceStack or withAsyncContext()";

export function asyncError(where: string, got: string): TypeError {
  return misuse(where, got, USE_ASYNC);
}

/** Makes a promise that nobody can wait for the error's `cause`, which so holds any rejection. */
export function holding(error: Error, promise: PromiseLike<unknown>): Error {
  NativePromise.resolve(promise).catch(noop);
  return Object.assign(error, { cause: promise });
}

/** The error for a promise that sync code cannot wait for. */
export function promiseError(where: string, promise: PromiseLike<unknown>, fix: string = USE_ASYNC): Error {
  return holding(new TypeError(`${where} returned a promise: ${fix}`), promise);
}

/** The error for a value, not `null` or `undefined`, that `where` cannot take. */
export function notAContext(where: string, value: unknown): TypeError {
  if (isManager(value)) return misuse(where, "a manager", "call enterContext()");
  const has = ["enter", "exit", "dispose", "close"].find((name) => (value as Record<string, unknown>)[name]);
  return misuse(
    where,
    describe(value),
    isThenable(value)
      ? "missing `await`, or use AsyncResourceStack"
      : typeof value === "function"
        ? "call it, and pass what it returns"
        : "pass a manager (enter and exit) or a disposable, or wrap it in closing()" +
          (has ? `. It has only a plain ${has}()` : ""),
  );
}
