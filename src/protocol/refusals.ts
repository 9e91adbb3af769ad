// The errors for what cannot be entered.
import { describe, isThenable, misuse, symbolFix } from "../../polyfill/common/misuse.js";
import { standIns } from "../../polyfill/symbols.js";
import { NativePromise } from "./native-promise.js";
import { noop } from "./noop.js";
import { closerOf, hasOnlyDispose, isManager } from "./value.js";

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

/** `use` takes no manager and awaits nothing, so what helps everywhere else would be refused there. */
function fixFor(value: unknown, isUse: boolean): string {
  if (isThenable(value)) return isUse ? "missing `await`" : `missing \`await\`, or ${USE_ASYNC}`;
  if (hasOnlyDispose(value)) return "it has only a plain dispose(), so call enterContext()";
  if (typeof value === "function")
    return "call it, and pass what it returns, or defer() it if it is a cleanup";
  const closer = closerOf(value);
  if (closer) {
    const wrapped = closer === "close" ? "closing(it)" : `closing(it, "${closer}")`;
    const call = isUse ? `enterContext(${wrapped})` : wrapped;
    return `it has only a plain ${closer}(), which closing() can call, so write ${call}`;
  }
  const half = ["enter", "exit"].find((name) => name in Object(value));
  return (
    `pass ${isUse ? "" : "a manager (enter and exit) or "}a disposable, or give adopt() the value and its cleanup` +
    (half ? `. It has only a plain ${half}()` : "")
  );
}

/** The error for a value, not `null` or `undefined`, that `where` cannot take. */
export function notAContext(where: string, value: unknown): TypeError {
  if (isManager(value)) return misuse(where, "a manager", "call enterContext()");
  const fix = symbolFix(value) ?? fixFor(value, where === "use") + oldNodeHint(value);
  return misuse(where, describe(value), fix);
}

function oldNodeHint(value: unknown): string {
  const isOldNode = standIns && globalThis.process?.versions?.node;
  const mayBeNodes = isOldNode && describe(value) === "an object" && (value as object).constructor !== Object;
  return mayBeNodes ? `. If it is one of Node's own objects, import "resource-stack/node/polyfill"` : "";
}
