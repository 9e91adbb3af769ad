import { checkFunction, describe, misuse } from "../../polyfill/common/misuse.js";
import { define } from "../../polyfill/common/define.js";
import { kindOf } from "../protocol/function-kind.js";
import { imitate } from "../protocol/imitate.js";
import type { AsyncContext, Context, SyncOnly } from "../protocol/types.js";
import { type Call, NAME, wrap } from "./wrap.js";

/** What `contextDecorator` returns: a decorator for functions that return `R`. */
export interface ContextDecorator<R = unknown> {
  /** As a method decorator under `experimentalDecorators`. */
  <F extends (this: never, ...args: never[]) => R>(
    target: object,
    key: PropertyKey,
    descriptor: TypedPropertyDescriptor<F>,
  ): TypedPropertyDescriptor<F>;
  /** As a wrapper of a function, or a standard method decorator. */
  <F extends (this: never, ...args: never[]) => R>(fn: F, context?: { readonly kind: "method" }): F;
}

/**
 * Makes a decorator that runs every call of a function inside a new context. At each call, the decorator calls
 * `factory()`, enters the context that it returns, runs the function, and exits the context.
 *
 * Use the decorator on a method, with `@`, or call it with a function to get a wrapped function. If the context is
 * async, the function must be an `async` function or an async generator.
 *
 * @example
 * const timed = contextDecorator(() => timer(console.log));
 * const parse = timed((text: string) => JSON.parse(text));
 */
export function contextDecorator<C extends Context, P = never>(
  factory: () => SyncOnly<C, P>,
): ContextDecorator;
// For an async context, which only an async function or generator can wait for.
export function contextDecorator<C extends AsyncContext>(
  factory: () => C,
): ContextDecorator<PromiseLike<unknown> | AsyncIterable<unknown>>;
export function contextDecorator(factory: () => unknown): unknown {
  checkFunction(NAME, factory);
  const decorate = (fn: Call): Call => {
    const wrapper = imitate(wrap(fn, factory), fn);
    // Where a compiler has lowered the wrapper, the next decorator must still be able to tell its kind.
    if (kindOf(fn) && !kindOf(wrapper)) define(wrapper, Symbol.toStringTag, kindOf(fn));
    return wrapper;
  };
  return (target: unknown, context?: unknown, descriptor?: PropertyDescriptor): unknown => {
    if (typeof descriptor?.value === "function") {
      // Changed in place, since helpers such as NestJS's `applyDecorators` drop what a decorator returns.
      descriptor.value = decorate(descriptor.value);
      return descriptor;
    }
    const got = misplacedOn(target, context, descriptor);
    if (got) throw misuse(NAME, got, "apply it to a function or a method");
    return decorate(target as Call);
  };
}

/** What the decorator was applied to, unless that is a function. */
function misplacedOn(target: unknown, context: unknown, descriptor: unknown): string | undefined {
  // `experimentalDecorators` passes a member's key, and for a parameter its index.
  if (typeof descriptor === "number") return "a parameter";
  if (typeof context === "string" || typeof context === "symbol") return "a field or an accessor";
  const kind = (context as { kind?: string } | undefined)?.kind;
  if (typeof target !== "function") return kind ? `a ${kind}` : describe(target);
  if (kind === "class" || /^class[\s{]/.test(Function.prototype.toString.call(target))) return "a class";
}
