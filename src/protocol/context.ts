// The marks by which our own managers tell the engine more about themselves. `value.ts` says what a context is.
import type { Method } from "../../polyfill/entry.js";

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

/**
 * On an `enter` function: the manager wraps something that is open already. Whoever refuses to enter it calls its
 * `exit` all the same, with a failure.
 */
export const alreadyOpen: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.alreadyOpen");

export function markAlreadyOpen<F extends object>(enter: F): F {
  return Object.assign(enter, { [alreadyOpen]: true });
}

/**
 * On an `exit` function that commits nothing itself: a function from its manager to the scope that it passes the
 * outcome on to, if there is one.
 */
export const passesOn: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.passesOn.4");

export function markPassesOn<F extends object>(exit: F, inner: (manager: unknown) => unknown): F {
  // `Object.assign` is slow, and this runs for each opening of a key (benchmark: "100 keys opened and closed").
  (exit as ManagerMethod)[passesOn] = inner;
  return exit;
}

/** On a cleanup of ours that closes another object than its receiver: that object. */
export const closes: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.closes");

/** To spread into a manager of ours: the name under which a shutdown and `console.log(stack)` show it. */
export function named(maker: string, label: string = ""): object {
  return { [Symbol.toStringTag]: `${maker}(${label})` };
}

/** Calls back once a stack is aborted, or at once if it is. Gives the function that cancels that, if one is needed. */
export type WhenAborted = (callback: (reason: unknown) => void) => (() => void) | undefined;

/** Gives the context to enter. A sync method that asks passes its name, and an async stack passes `whenAborted`. */
export type Resolver = (syncCaller?: string, whenAborted?: WhenAborted) => unknown;

export type ManagerMethod = Method & {
  [Symbol.toStringTag]?: string;
  [standsFor]?: Resolver;
  [neverWaits]?: true;
  [alreadyOpen]?: true;
  [closes]?: unknown;
  [passesOn]?: (manager: unknown) => unknown;
};

export interface MaybeManager {
  enter?: ManagerMethod;
  exit?: ManagerMethod;
}

/** A stand-in's resolver. One whose `exit` was replaced counts as a plain manager, so that this exit runs. */
export function resolverOf(open: ManagerMethod, exit: ManagerMethod): Resolver | undefined {
  return open[standsFor] === exit[standsFor] ? open[standsFor] : undefined;
}
