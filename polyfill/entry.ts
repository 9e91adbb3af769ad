import { describe, isObject, isThenable, misuse } from "./misuse.js";
import { asyncDispose, dispose, keysFor, type SymbolName } from "./symbols.js";

export type Method = (this: never, ...args: never[]) => unknown;

/** How an entry's method is called. The first three are TC39's; `src/` handles the rest. */
export const enum Kind {
  /** `receiver.method()`. */
  Dispose,
  /** `receiver.method()`, and the result is never awaited: `[Symbol.dispose]` on an async stack. */
  SyncDispose,
  /** `method(receiver)`. */
  Adopt,
  /** `method(...receiver)`. */
  Callback,
  /** `receiver.method(outcome)`. */
  Exit,
  /** The receiver is a child scope, and the method is not used. */
  Child,
}

/** One cleanup in a singly linked list, newest first: the only allocation that registering it costs. */
export class Entry {
  constructor(
    public kind: Kind,
    public method: Method,
    public receiver: unknown,
    public next: Entry | undefined,
  ) {}
}

/** Calls an entry of one of TC39's kinds. */
export function callDisposer({ kind, method, receiver }: Entry): unknown {
  return kind === Kind.Adopt
    ? Reflect.apply(method, undefined, [receiver])
    : Reflect.apply(method, receiver, []);
}

type Keyed = Record<symbol, unknown>;

/** Finds a method under a key from another realm or shim. Runs only after `tried` found nothing. */
function underOtherKey(value: object, name: SymbolName, tried: symbol): unknown {
  for (const key of keysFor(name)) {
    const method = key === tried ? undefined : (value as Keyed)[key];
    if (method) return method;
  }
}

function toEntry(kind: Kind, method: unknown, value: object): Entry | undefined {
  return typeof method === "function" ? new Entry(kind, method as Method, value, undefined) : undefined;
}

/** An unlinked entry that disposes `value`, if it is a sync disposable. */
export function disposerOf(value: unknown): Entry | undefined {
  if (!isObject(value)) return;
  return toEntry(Kind.Dispose, (value as Keyed)[dispose] ?? underOtherKey(value, "dispose", dispose), value);
}

/** An unlinked entry that disposes `value`, if it is a disposable of either kind. */
export function asyncDisposerOf(value: unknown): Entry | undefined {
  if (!isObject(value)) return;
  let method = (value as Keyed)[asyncDispose];
  if (method != null) return toEntry(Kind.Dispose, method, value);
  method = (value as Keyed)[dispose];
  return (
    (method == null && toEntry(Kind.Dispose, underOtherKey(value, "asyncDispose", asyncDispose), value)) ||
    toEntry(Kind.SyncDispose, method ?? underOtherKey(value, "dispose", dispose), value)
  );
}

export function notDisposable(value: unknown): never {
  throw misuse(
    "use",
    describe(value),
    isThenable(value)
      ? "missing `await`"
      : "pass a disposable (async ones need an async stack), or call adopt() or defer()",
  );
}
