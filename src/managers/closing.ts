import { describe, isThenable, misuse } from "../../polyfill/common/misuse.js";
import { asyncDispose, dispose, expose, standIns } from "../../polyfill/symbols.js";
import { claim } from "../engine/stack/owner.js";
import { refuseArgument } from "../engine/stack/refuse.js";
import { closes, type ManagerMethod, markAlreadyOpen, markNeverWaits } from "../protocol/context.js";
import { onlyPromise } from "../protocol/only-promise.js";
import { promiseError } from "../protocol/refusals.js";
import type { Outcome } from "../protocol/types.js";
import { closerOf, nameOf } from "../protocol/value.js";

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

/** The other half of what `closing` returns. It is a sync disposable too, unless the method `Close` returns a promise. */
export interface ClosingDisposable<T, Close> extends AsyncDisposable {
  readonly value: T;
  [Symbol.dispose]: Close extends (value: never) => infer R
    ? 0 extends 1 & R
      ? () => void
      : R extends PromiseLike<unknown>
        ? "this closes asynchronously: use `await using` or AsyncResourceStack"
        : () => void
    : never;
}

/**
 * Wraps an object that has a method to close it, but is not a disposable. The result calls `thing.close()`, or the
 * method that you name. It is both a manager, whose value is `thing`, and a disposable, which has `thing` as its
 * `value` property. A second disposal does nothing.
 *
 * If the method returns a promise, use an async stack or `await using`, which await it. The manager never swallows an
 * error.
 *
 * @example
 * const socket = stack.enterContext(closing(new Socket(), "destroy"));
 * // stands for: try { ... } finally { socket.destroy(); }
 */
export function closing<
  T extends Record<K, K extends "return" ? (value: never) => unknown : () => unknown>,
  K extends PropertyKey = "close",
>(thing: T, method: K = "close" as K): Closing<T, T[K]> & ClosingDisposable<T, T[K]> {
  if (typeof thing?.[method] !== "function") {
    const example = `closing(it, "${closerOf(thing) ?? "stop"}")`;
    const fix = isThenable(thing) ? "missing `await`" : `name the method that closes it, as in ${example}`;
    const error = misuse("closing", `${describe(thing)} with no ${String(method)}() method`, fix);
    const opening = isThenable(thing) && Promise.resolve(thing as PromiseLike<T>);
    refuseArgument(opening ? opening.then((opened) => closing(opened, method)) : thing, error);
  }
  claim(thing);
  let closedBy: "exit" | "disposal" | undefined;

  /** Each exit closes it, since a manager may be entered again. A disposal comes only first, and is the last. */
  function close(by: "exit" | "disposal"): PromiseLike<void> | undefined {
    if (closedBy && (closedBy === "disposal" || by === "disposal")) return;
    closedBy = by;
    return onlyPromise((thing[method] as () => unknown)());
  }

  const result = {
    value: thing,
    enter: markAlreadyOpen(markNeverWaits(() => thing)),
    exit: () => close("exit"),
    [dispose](): void {
      const pending = close("disposal");
      if (pending) throw promiseError(`${String(method)}()`, pending, "use `await using` or an async stack");
    },
    async [asyncDispose](): Promise<void> {
      await close("disposal");
    },
    get [Symbol.toStringTag](): string {
      return `closing(${nameOf(thing) ?? "Object"}, "${String(method)}")`;
    },
  };
  for (const cleanup of [result.exit, result[dispose], result[asyncDispose]])
    (cleanup as ManagerMethod)[closes] = thing;
  if (standIns) {
    expose(result, "dispose", result[dispose]);
    expose(result, "asyncDispose", result[asyncDispose]);
  }
  return result as never;
}
