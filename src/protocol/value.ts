// What a value is, for the runtime, the messages and `console.log`. A context is the first of these that fits: a stub,
// a manager, a disposable, or an object with a plain `dispose()`.
import { asyncDisposerOf, disposerOf } from "../../polyfill/entry.js";
import { isObject, isThenable } from "../../polyfill/common/misuse.js";
import { keysOf } from "../../polyfill/symbols.js";
import { asyncIteratorOf } from "./async-iterator.js";
import { type ManagerMethod, type MaybeManager, resolverOf } from "./context.js";
import { isAsyncFunction, kindOf } from "./function-kind.js";

/** Whether it makes up a method for a name that nobody would define. Its methods with string names then prove nothing. */
function answersEveryName(value: unknown): boolean {
  try {
    return typeof (value as { resourceStackProbe?: unknown }).resourceStackProbe === "function";
  } catch {
    // A strict mock, which throws at a key that it does not know.
    return false;
  }
}

/**
 * A disposable that answers every name, such as an RPC stub. A mock of a manager answers every name too, and may answer
 * symbols, but `in` does not find them.
 */
export function isStub(value: unknown): boolean {
  return answersEveryName(value) && hasDisposeKey(Object(value));
}

// Apart from `isStub`, so that this closure costs a plain manager nothing (benchmark: "4 class managers").
function hasDisposeKey(value: object): boolean {
  return [...keysOf("dispose"), ...keysOf("asyncDispose")].some((key) => key in value);
}

/** The `exit` of `value`, if that is a manager. It takes what `value.enter` gave, so that each method is read only once. */
export function exitOf(value: unknown, open: unknown): ManagerMethod | undefined {
  if (typeof open !== "function") return;
  const { exit } = value as MaybeManager;
  return typeof exit === "function" && !isStub(value) ? exit : undefined;
}

export function isManager(value: unknown): value is Required<MaybeManager> {
  return exitOf(value, (value as MaybeManager | undefined)?.enter) !== undefined;
}

/** Whether a plain `dispose()` is all that makes it a context. Async code first asks whether it is a promise. */
export function hasOnlyDispose(value: unknown): boolean {
  return (
    typeof (value as { dispose?: unknown } | undefined)?.dispose === "function" &&
    !isManager(value) &&
    !asyncDisposerOf(value)
  );
}

/** Whether only async code can enter this context, as far as can be told without entering it. */
export function isAsync(context: unknown): boolean {
  if (isManager(context)) return isAsyncFunction(context.enter) || isAsyncFunction(context.exit);
  if (disposerOf(context) || hasOnlyDispose(context)) return false;
  return isThenable(context) || !!asyncDisposerOf(context);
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

/** Whether `value` runs its code only when it is read: a generator, even a compiled one, or an iterator helper. */
export function isGenerator(value: unknown): boolean {
  const iterator = value as Record<PropertyKey, unknown> | undefined;
  try {
    return (
      typeof iterator?.next === "function" &&
      (!!iterator.throw || kindOf(value) === "Iterator Helper") &&
      !!(iterator[Symbol.iterator] ?? asyncIteratorOf(iterator)) &&
      !answersEveryName(value)
    );
  } catch {
    // A strict mock.
    return false;
  }
}

/** The usual names of a method that ends an object's life, the gentler ones first. */
const CLOSERS = ["close", "dispose", "unsubscribe", "release", "end", "destroy", "free"];

/** The method that may close `value`, for a message to suggest. */
export function closerOf(value: unknown): string | undefined {
  return CLOSERS.find((name) => typeof (value as Record<string, unknown> | undefined)?.[name] === "function");
}

/** An object's tag, under which our managers carry their names, or else the name of its class. */
export function nameOf(value: unknown): string | undefined {
  if (!isObject(value)) return;
  const tag = kindOf(value);
  if (typeof tag === "string") return tag;
  // From the prototype, since a stub would make up a `constructor`.
  const { constructor } = Object.getPrototypeOf(value) ?? {};
  return constructor === Object ? undefined : constructor?.name;
}
