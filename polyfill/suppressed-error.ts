import { isObject } from "./misuse.js";
import { define } from "./symbols.js";

/** Two errors in one: `error` was thrown by a cleanup while `suppressed` was already on its way out. */
export interface SuppressedError extends Error {
  error: unknown;
  suppressed: unknown;
}

export interface SuppressedErrorClass {
  new (error: unknown, suppressed: unknown, message?: string): SuppressedError;
  (error: unknown, suppressed: unknown, message?: string): SuppressedError;
  readonly prototype: SuppressedError;
}

function runtimeClass(): SuppressedErrorClass {
  return (globalThis as { SuppressedError?: SuppressedErrorClass }).SuppressedError ?? SuppressedError;
}

function createClass(): SuppressedErrorClass {
  const name = "SuppressedError";
  // Not a `class`: the specification lets it be called without `new`.
  function Class(error: unknown, suppressed: unknown, message?: string): Error {
    const self: Error = Reflect.construct(
      Error,
      [message],
      isObject(new.target?.prototype) ? new.target : Class,
    );
    define(self, "error", error);
    define(self, "suppressed", suppressed);
    return self;
  }
  const prototype: object = Object.create(Error.prototype);
  define(prototype, "name", name);
  define(prototype, "constructor", Class);
  define(prototype, "message", "");
  define(Class, "name", name, false);
  // The runtime, compiled `using` and each copy of us throw their own, and `instanceof` ours must hold for all.
  define(Class, Symbol.hasInstance, function (this: typeof Class, value: Error): boolean {
    const descends = (each: { prototype: object }): boolean =>
      Object.prototype.isPrototypeOf.call(each.prototype, value);
    return (
      descends(this) ||
      (this === Class && (descends(runtimeClass()) || (value?.name === name && "suppressed" in value)))
    );
  });
  Object.defineProperty(Class, "prototype", { value: prototype, writable: false });
  return Object.setPrototypeOf(Class, Error);
}

/**
 * TC39's `SuppressedError`. `instanceof` also accepts the runtime's own, and those of compiled `using`.
 *
 * @example
 * const both = new SuppressedError(new Error("close failed"), new Error("write failed"));
 */
export const SuppressedError: SuppressedErrorClass = /* @__PURE__ */ createClass();

function summarise(error: unknown): string {
  try {
    return String((error as Error)?.message || error).slice(0, 200);
  } catch {
    return typeof error;
  }
}

/** By shape, since compilers, other polyfills and other realms each have a class of their own. */
export function isSuppressed(error: unknown): error is SuppressedError {
  try {
    return isObject(error) && "suppressed" in error && "error" in error && "message" in error;
  } catch {
    // A proxy that throws.
    return false;
  }
}

/** For each error that was joined here, the oldest one in it, so that a long chain is not walked again and again. */
const oldestIn: WeakMap<object, unknown> = /* @__PURE__ */ new WeakMap();

export function oldestOf(error: unknown): unknown {
  for (const seen = new Set(); isSuppressed(error) && !seen.has(error); error = error.suppressed) {
    if (oldestIn.has(error)) return oldestIn.get(error);
    seen.add(error);
  }
  return error;
}

function traceOf(heading: string, error: unknown): string {
  try {
    const { stack } = error as Error;
    return typeof stack === "string" && !isSuppressed(error) ? `\n${heading}: ${stack}` : "";
  } catch {
    // It is `null` or `undefined`, or has a getter that throws.
    return "";
  }
}

/**
 * Joins two errors. Older Node and crash output print neither field, so the message and the trace show the newest
 * error, and the oldest of all, which is the likely cause of the others.
 */
export function joinErrors(newer: unknown, older: unknown): SuppressedError {
  const oldest = oldestOf(older);
  const [before, first] = [summarise(older), summarise(oldest)];
  const message = `${summarise(newer)} (suppressed: ${before.includes(first) ? before : `... ${first}`})`;
  const joined = new (runtimeClass())(newer, older, message);
  oldestIn.set(joined, oldest);
  // A getter, since formatting a trace is slow, and in a chain only the last is read. V8 formats one that is redefined.
  delete joined.stack;
  return Object.defineProperty(joined, "stack", {
    configurable: true,
    get: () => `${joined.name}: ${joined.message}${traceOf("First", oldest)}${traceOf("Last", newer)}`,
    set: (stack) => define(joined, "stack", stack),
  });
}
