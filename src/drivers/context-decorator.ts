import { checkFunction, describe, misuse } from "../../polyfill/misuse.js";
import { imitate } from "../protocol/imitate.js";
import type { AsyncContext, IsSync } from "../protocol/types.js";
import { type Call, NAME, wrap } from "./wrap.js";

type Returning<R> = (this: never, ...args: never[]) => R;
type Decorator<R> = <F extends Returning<R>>(fn: F, context?: { readonly kind: "method" }) => F;
type AsyncResult = PromiseLike<unknown> | AsyncIterable<unknown>;

/**
 * Makes a wrapper, or standard method decorator, that runs each call inside a fresh `factory()`. The factory gets
 * the call's `this`. A generator enters at its first step and stays inside until it finishes.
 * An async context needs an `async` function or generator. The types do not show that a context may swallow.
 *
 * @example
 * const timed = contextDecorator(() => timer(console.log));
 * const parse = timed((text: string) => JSON.parse(text));
 */
export function contextDecorator<C extends AsyncContext>(
  factory: () => C,
): Decorator<IsSync<C> extends true ? unknown : AsyncResult> {
  checkFunction(NAME, factory);
  return ((fn: Call, context?: { kind?: string }): Call => {
    if (typeof context === "string" || typeof context === "symbol") {
      throw misuse(NAME, "a legacy decorator call", "turn off experimentalDecorators, or wrap the function");
    }
    if (typeof fn !== "function" || context?.kind === "class") {
      throw misuse(
        NAME,
        context?.kind ? `a ${context.kind}` : describe(fn),
        "apply it to a function or a method",
      );
    }
    return imitate(wrap(fn, factory), fn);
  }) as never;
}
