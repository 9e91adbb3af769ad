import { checkFunction, describe, misuse } from "../polyfill/misuse.js";
import { asyncError, isAsyncFunction, kindOf } from "./context.js";
import { enterAsync } from "./enter-async.js";
import { enter } from "./enter.js";
import { failure, raise, SUCCESS, UNKNOWN } from "./outcome.js";
import type { AsyncContext, Context, SyncOnly } from "./protocol.js";
import { newScope } from "./scope.js";
import { driveAsync, unwindAsync } from "./unwind-async.js";
import { drive, unwind } from "./unwind.js";

const NAME = "contextDecorator";

type Call = (this: unknown, ...args: unknown[]) => unknown;
type Returning<R> = (this: never, ...args: never[]) => R;
type Decorator<R> = <F extends Returning<R>>(fn: F, context?: { readonly kind: "method" }) => F;
type AsyncResult = PromiseLike<unknown> | AsyncIterable<unknown>;

// A generator that its consumer leaves early ends as unknown: the consumer may have left because of an error.
function wrap(fn: Call, factory: Call): Call {
  const kind = kindOf(fn);
  if (kind === "AsyncFunction") {
    return async function (...args) {
      const scope = newScope();
      await enterAsync(scope, factory.call(this), NAME);
      return await driveAsync(scope, () => fn.apply(this, args), undefined);
    };
  }
  if (kind === "AsyncGeneratorFunction") {
    return async function* (this: unknown, ...args: unknown[]) {
      const scope = newScope();
      await enterAsync(scope, factory.call(this), NAME);
      let outcome = UNKNOWN;
      try {
        const result: unknown = yield* fn.apply(this, args) as AsyncGenerator;
        outcome = SUCCESS;
        return result;
      } catch (error) {
        outcome = failure(error);
      } finally {
        await unwindAsync(scope, outcome, raise);
      }
    };
  }
  if (isAsyncFunction(factory)) throw asyncError(NAME, "an async factory for a function that is not `async`");
  if (kind === "GeneratorFunction") {
    return function* (this: unknown, ...args: unknown[]) {
      const scope = newScope();
      enter(scope, factory.call(this), NAME);
      let outcome = UNKNOWN;
      try {
        const result: unknown = yield* fn.apply(this, args) as Generator;
        outcome = SUCCESS;
        return result;
      } catch (error) {
        outcome = failure(error);
      } finally {
        raise(unwind(scope, outcome));
      }
    };
  }
  return function (...args) {
    const scope = newScope();
    enter(scope, factory.call(this), NAME);
    return drive(scope, () => fn.apply(this, args), undefined);
  };
}

/**
 * Makes a wrapper, or standard method decorator, that runs each call inside a fresh `factory()`. The factory gets
 * the call's `this`. A generator enters at its first step and stays inside until it finishes.
 * An async context needs an `async` function or generator.
 *
 * @example
 * const timed = contextDecorator(() => timer(console.log));
 * const parse = timed((text: string) => JSON.parse(text));
 */
export function contextDecorator<C extends AsyncContext>(
  factory: () => C,
): Decorator<[C] extends [Context & SyncOnly<C>] ? unknown : AsyncResult> {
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
    return Object.defineProperties(wrap(fn, factory), {
      name: { value: fn.name },
      length: { value: fn.length },
    });
  }) as never;
}
