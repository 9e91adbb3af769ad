import { define, dispose } from "../../polyfill/symbols.js";
import { disposable } from "./disposable.js";

/**
 * Makes `target` a disposable that says so when it is entered after its disposal. Until then it is a plain one.
 * `maker` names the function that gives a new one.
 */
export function singleUse<T extends object>(maker: string, target: T, close: () => void): T & Disposable {
  const result = disposable(target, () => {
    markSpent(maker, result, method);
    close();
  });
  const method = result[dispose];
  // `console.log(stack)` and a shutdown name the entry by its method.
  define(method, "name", maker, false);
  return result;
}

function markSpent(maker: string, target: object, method: unknown): void {
  const message = `The result of ${maker}() was entered after its disposal: call ${maker}() for each block`;
  const refuse = (): never => {
    throw new TypeError(message);
  };
  // Whatever enters contexts prefers these to a dispose method.
  define(target, "enter", refuse);
  define(target, "exit", refuse);

  // `using` and `use()` only take the dispose method, as a harmless second disposal does, so this must not throw.
  // They differ in calling it later, from another line. Code may do that by hand too, hence only a warning.
  const get = (): (() => void) => {
    const taken = new TypeError(message);
    return function (this: unknown): void {
      if (this === target && !isOnSameLine(taken, new Error())) console.warn(taken);
    };
  };
  for (const key of Object.getOwnPropertySymbols(target)) {
    if (Object.getOwnPropertyDescriptor(target, key)?.value !== method) continue;
    Reflect.defineProperty(target, key, { get, set: (value) => define(target, key, value) });
  }
}

/** The frames of a stack trace without their columns, in V8's format or in that of the other engines. */
function linesOf({ stack }: Error): string[] {
  // An `Error.prepareStackTrace` may make it anything.
  if (typeof stack !== "string") return [];
  return stack.match(/^.*:\d+(?=:\d+\)?$)|^ +at .*/gm) ?? [];
}

/** Whether the line that made a call was running when the method was taken. Without traces, it may have been. */
function isOnSameLine(taken: Error, called: Error): boolean {
  const caller = linesOf(called)[1];
  return caller === undefined || linesOf(taken).includes(caller);
}
