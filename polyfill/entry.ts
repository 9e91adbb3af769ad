import { describe, isObject, isThenable, misuse, symbolFix } from "./common/misuse.js";
import { aliases, asyncDispose, dispose, type SymbolName } from "./symbols.js";

export type Method = (this: never, ...args: never[]) => unknown;

/** How an entry's method is called. */
export const enum Disposal {
  /** `receiver.method()`. */
  Dispose,
  /** `receiver.method()`, and the result is never awaited: `[Symbol.dispose]` on an async stack. */
  SyncDispose,
  /** `method(receiver)`. */
  Adopt,
}

/**
 * One cleanup in a singly linked list, newest first: the only allocation that registering it costs.
 * Entries are object literals with their keys in this order, which gives all one shape. A constructor costs a slow
 * call wherever the engine has no budget left to inline it (benchmark: "4 resources").
 */
export interface Entry {
  kind: number;
  method: Method;
  receiver: unknown;
  next: Entry | undefined;
}

/**
 * `call.call(method, receiver)` works whatever the method's own `call` property is, as `Reflect.apply` does. In Safari
 * both take longer than all the rest of a short stack, so the common paths first test whether `method.call` is this one
 * (benchmark: "4 resources" with --jsc).
 */
export const call = /* @__PURE__ */ (() => Function.prototype.call)() as (
  this: Method,
  receiver: unknown,
  argument?: unknown,
) => unknown;

/** Calls an entry whose kind is a `Disposal`. */
export function callDisposer({ kind, method, receiver }: Entry): unknown {
  if (kind === Disposal.Adopt) return (method as (value: unknown) => unknown)(receiver);
  return method.call === call ? method.call(receiver as never) : call.call(method, receiver);
}

type Keyed = Record<symbol, unknown>;

/** Finds a method under a key from another realm or shim. Runs only after `tried` found nothing. */
function underOtherKey(value: object, name: SymbolName, tried: symbol): unknown {
  for (const key of aliases[name]) {
    const method = key === tried ? undefined : (value as Keyed)[key];
    if (method) return method;
  }
}

/** An unlinked entry that disposes `value`, if it is a sync disposable. */
export function disposerOf(value: unknown): Entry | undefined {
  if (!isObject(value)) return;
  // The runtime's symbol comes first, even if a shim brought it after we loaded.
  const key = Symbol.dispose ?? dispose;
  const method = (value as Keyed)[key] ?? underOtherKey(value, "dispose", key);
  if (typeof method === "function")
    return { kind: Disposal.Dispose, method: method as Method, receiver: value, next: undefined };
}

/** An unlinked entry that disposes `value`, if it is a disposable of either kind. */
export function asyncDisposerOf(value: unknown): Entry | undefined {
  if (!isObject(value)) return;
  let kind = Disposal.Dispose;
  const asyncKey = Symbol.asyncDispose ?? asyncDispose;
  let method = (value as Keyed)[asyncKey];
  if (method == null) {
    const syncKey = Symbol.dispose ?? dispose;
    const sync = (value as Keyed)[syncKey];
    if (sync != null || !(method = underOtherKey(value, "asyncDispose", asyncKey))) {
      kind = Disposal.SyncDispose;
      method = sync ?? underOtherKey(value, "dispose", syncKey);
    }
  }
  if (typeof method === "function")
    return { kind, method: method as Method, receiver: value, next: undefined };
}

export function notDisposable(value: unknown): never {
  throw misuse(
    "use",
    describe(value),
    isThenable(value)
      ? "missing `await`"
      : (symbolFix(value) ??
          "pass a disposable (async ones need an async stack), or call adopt() or defer()"),
  );
}
