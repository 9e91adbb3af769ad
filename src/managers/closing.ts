import { describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { claim } from "../engine/stack/owner.js";
import { refuse } from "../engine/stack/refuse.js";
import { markAlreadyOpen, markNeverWaits } from "../protocol/context.js";
import { onlyPromise } from "../protocol/only-promise.js";
import { closerOf } from "../protocol/refusals.js";
import type { Outcome } from "../protocol/types.js";

/**
 * What `closing` returns: a manager that is async if the method `Close` returns a promise. If the method returns
 * `any`, the manager counts as sync.
 */
export interface Closing<T, Close> {
  enter(): T;
  exit(
    outcome: Outcome,
  ): Close extends (value: never) => infer R
    ? 0 extends 1 & R
      ? void
      : R extends PromiseLike<unknown>
        ? Promise<void>
        : void
    : never;
}

/**
 * Makes a manager for an object that has a method to close it, but is not a disposable. The manager's value is
 * `thing`. At the exit it calls `thing.close()`, or the method that you name.
 *
 * Async code awaits what the method returns. The manager never swallows an error.
 *
 * @example
 * const socket = stack.enterContext(closing(new Socket(), "destroy"));
 * // stands for: try { ... } finally { socket.destroy(); }
 */
export function closing<
  T extends Record<K, K extends "return" ? (value: never) => unknown : () => unknown>,
  K extends PropertyKey = "close",
>(thing: T, method: K = "close" as K): Closing<T, T[K]> {
  if (typeof thing?.[method] !== "function") {
    const example = `closing(it, "${closerOf(thing) ?? "stop"}")`;
    const fix = isThenable(thing) ? "missing `await`" : `name the method that closes it, as in ${example}`;
    const error = misuse("closing", `${describe(thing)} with no ${String(method)}() method`, fix);
    const opening = isThenable(thing) && Promise.resolve(thing as PromiseLike<T>);
    refuse(opening ? opening.then((opened) => closing(opened, method)) : thing, error);
  }
  claim(thing);
  return {
    get [Symbol.toStringTag](): string {
      return `closing(${thing.constructor?.name}, "${String(method)}")`;
    },
    enter: markAlreadyOpen(markNeverWaits(() => thing)),
    exit: () => onlyPromise((thing[method] as () => unknown)()),
  } as never;
}
