// What counts as a context.
import { asyncDisposerOf, disposerOf, type Method } from "../polyfill/entry.js";
import { checkFunction, describe, isThenable, misuse } from "../polyfill/misuse.js";
import { asyncDispose } from "../polyfill/symbols.js";
import { noop } from "./scope.js";

/**
 * A manager whose two methods have this property only stands for another context, which drivers ask for and
 * enter in its place. It is on the methods because all functions share a few shapes, so the look-up is cheap
 * (benchmark: "4 class managers").
 */
export const standsFor: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.standsFor");

/** On an `enter` function: it has entered when it returns, so a thenable that it gives is just its value. */
export const neverWaits: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.neverWaits");

export function markNeverWaits<F extends object>(enter: F): F {
  return Object.assign(enter, { [neverWaits]: true });
}

/** Gives the context to enter. `syncCaller` names the sync method that asks, if it is one. */
export type Resolver = (syncCaller?: string) => unknown;

export type ManagerMethod = Method & {
  [Symbol.toStringTag]?: string;
  [standsFor]?: Resolver;
  [neverWaits]?: true;
};

export interface MaybeManager {
  enter?: ManagerMethod;
  exit?: ManagerMethod;
}

/** `enter` and `enterAsync` spell this out, to read each method only once. */
export function isManager(value: unknown): value is Required<MaybeManager> {
  const manager = value as MaybeManager | undefined;
  return typeof manager?.enter === "function" && typeof manager.exit === "function";
}

/** `"AsyncFunction"`, `"GeneratorFunction"`, `"AsyncGeneratorFunction"` or nothing, in any realm. */
export function kindOf(fn: unknown): string | undefined {
  return (fn as ManagerMethod)[Symbol.toStringTag];
}

export function isAsyncFunction(fn: unknown): boolean {
  return kindOf(fn) === "AsyncFunction";
}

/** Whether only async code can enter this context, as far as can be told without entering it. */
export function isAsync(context: unknown): boolean {
  if (isManager(context)) return isAsyncFunction(context.enter) || isAsyncFunction(context.exit);
  return !disposerOf(context) && (isThenable(context) || !!asyncDisposerOf(context));
}

/** A stand-in's resolver. One whose `exit` was replaced counts as a plain manager, so that this exit runs. */
export function resolverOf(open: ManagerMethod, exit: ManagerMethod): Resolver | undefined {
  return open[standsFor] === exit[standsFor] ? open[standsFor] : undefined;
}

/** The context that a stand-in stands for now, and any other context as it is. */
export function resolved(context: unknown): unknown {
  while (isManager(context)) {
    const resolve = resolverOf(context.enter, context.exit);
    if (!resolve) break;
    context = resolve();
  }
  return context;
}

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
