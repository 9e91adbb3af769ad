import { checkFunction, describe, isObject, misuse } from "../../polyfill/misuse.js";
import { driveAsync } from "../engine/drive-async.js";
import { drive } from "../engine/drive.js";
import { enterAsync, enterOrRefuse } from "../engine/enter-async.js";
import { newScope, type Scope } from "../engine/scope.js";
import { unwindAsync } from "../engine/unwind-async.js";
import { unwind } from "../engine/unwind.js";
import { kindOf } from "../protocol/function-kind.js";
import { failure, raise, SUCCESS, UNKNOWN } from "../protocol/outcome.js";
import type { AsyncContext, IsSync } from "../protocol/types.js";

const NAME = "contextDecorator";

type Call = (this: unknown, ...args: unknown[]) => unknown;
type Returning<R> = (this: never, ...args: never[]) => R;
type Decorator<R> = <F extends Returning<R>>(fn: F, context?: { readonly kind: "method" }) => F;
type AsyncResult = PromiseLike<unknown> | AsyncIterable<unknown>;

function enterNow(context: unknown): Scope {
  const scope = newScope();
  enterOrRefuse(scope, context, NAME, "declare the function `async`");
  return scope;
}

// A generator that its consumer leaves early ends as unknown: the consumer may have left because of an error.
function wrap(fn: Call, factory: Call): Call {
  switch (kindOf(fn)) {
    case "AsyncFunction":
      return async function (...args) {
        const scope = newScope();
        return await driveAsync(
          scope,
          () => fn.apply(this, args),
          enterAsync(scope, factory.call(this), NAME),
        );
      };
    case "AsyncGeneratorFunction":
      return async function* (this: unknown, ...args: unknown[]) {
        const scope = newScope();
        let outcome = UNKNOWN;
        try {
          await enterAsync(scope, factory.call(this), NAME);
          const result: unknown = yield* fn.apply(this, args) as AsyncGenerator;
          outcome = SUCCESS;
          return result;
        } catch (error) {
          outcome = failure(error);
        } finally {
          await unwindAsync(scope, outcome, raise);
        }
      };
    case "GeneratorFunction":
      return function* (this: unknown, ...args: unknown[]) {
        const scope = enterNow(factory.call(this));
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
    default:
      return function (...args) {
        return drive(enterNow(factory.call(this)), () => checkFinished(fn.apply(this, args)), undefined);
      };
  }
}

/** A generator's code would run after the exit, which would have been told of a success. */
function checkFinished(result: unknown): unknown {
  if (isObject(result) && /^(Async)?Generator$/.test(String(kindOf(result)))) {
    throw misuse(NAME, "a function that returns a generator", "declare it `function*`, and use `yield*`");
  }
  return result;
}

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
    return Object.defineProperties(wrap(fn, factory), {
      name: { value: fn.name },
      length: { value: fn.length },
    });
  }) as never;
}
