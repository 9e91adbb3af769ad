import { oldestOf } from "./error-chain.js";
import { isObject } from "./misuse.js";
import { fieldOf, makeReadable, textOf } from "./readable-error.js";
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
    const self: SuppressedError = Reflect.construct(
      Error,
      [message],
      isObject(new.target?.prototype) ? new.target : Class,
    );
    define(self, "error", error);
    define(self, "suppressed", suppressed);
    makeReadable(self, error, suppressed);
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
  return textOf(fieldOf(error, "message") || error).slice(0, 200);
}

/** Joins two errors, with a message that quotes the newest, and the oldest of all, which is the likely cause of the others. */
export function joinErrors(newer: unknown, older: unknown): SuppressedError {
  const [before, first] = [summarise(older), summarise(oldestOf(older))];
  const message = `${summarise(newer)} (suppressed: ${before.includes(first) ? before : `... ${first}`})`;
  const Class = runtimeClass();
  const joined = new Class(newer, older, message);
  if (Class !== SuppressedError) makeReadable(joined, newer, older);
  return joined;
}
