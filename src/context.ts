// What counts as a context.
import { asyncDisposerOf, type Method } from "../polyfill/entry.js";
import { checkFunction, describe, isThenable, misuse } from "../polyfill/misuse.js";
import { noop } from "./scope.js";

/**
 * A manager whose `enter` function has this property only stands for another context, which drivers ask for and
 * enter in its place. It is on the function because all functions share a few shapes, so the look-up is cheap
 * (benchmark: "4 class managers").
 */
export const standsFor: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.standsFor");

/** Gives the context to enter. `syncCaller` names the sync method that asks, if it is one. */
export type Resolver = (syncCaller?: string) => unknown;

type Tagged = Method & { [Symbol.toStringTag]?: string };

export interface MaybeManager {
  enter?: Tagged & { [standsFor]?: Resolver };
  exit?: Tagged;
}

/** `enter` and `enterAsync` spell this out, to read each method only once. */
export function isManager(value: unknown): value is Required<MaybeManager> {
  const manager = value as MaybeManager | undefined;
  return typeof manager?.enter === "function" && typeof manager.exit === "function";
}

/** `"AsyncFunction"`, `"GeneratorFunction"`, `"AsyncGeneratorFunction"` or nothing, in any realm. */
export function kindOf(fn: unknown): string | undefined {
  return (fn as Tagged)[Symbol.toStringTag];
}

export function isAsyncFunction(fn: unknown): boolean {
  return kindOf(fn) === "AsyncFunction";
}

export function asyncError(where: string, got: string): TypeError {
  return misuse(where, got, "use AsyncResourceStack or withAsyncContext()");
}

/** The error for a promise that sync code cannot wait for. It holds the promise, and so any rejection. */
export function promiseError(where: string, promise: PromiseLike<unknown>): TypeError {
  Promise.resolve(promise).catch(noop);
  const error = new TypeError(`${where} returned a promise: use AsyncResourceStack or withAsyncContext()`);
  return Object.assign(error, { cause: promise });
}

export function notAContext(where: string, value: unknown): TypeError {
  if (asyncDisposerOf(value)) return asyncError(where, "an async disposable");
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

/** The rule of `conditional` and `enterIf`. */
export function choose(
  where: string,
  condition: unknown,
  factory: (condition: never) => unknown,
  otherwise: (() => unknown) | undefined,
  syncCaller?: string,
): unknown {
  checkChoice(where, condition, factory, otherwise);
  const chosen = condition ? factory : otherwise;
  if (!chosen) return;
  if (syncCaller && isAsyncFunction(chosen)) throw asyncError(syncCaller, "an async factory");
  return condition ? factory(condition as never) : otherwise?.();
}

export function checkChoice(where: string, condition: unknown, factory: unknown, otherwise: unknown): void {
  if (isThenable(condition)) throw misuse(where, "a promise as its condition", "missing `await`");
  checkFunction(where, factory);
  if (otherwise !== undefined) checkFunction(where, otherwise);
}
