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
    const target = isObject(new.target?.prototype) ? new.target : Class;
    const self: Error = Reflect.construct(Error, [message], target);
    define(self, "error", error);
    define(self, "suppressed", suppressed);
    return self;
  }
  const prototype: object = Object.setPrototypeOf(Class.prototype, Error.prototype);
  define(prototype, "name", name);
  define(prototype, "message", "");
  define(Class, "name", name, false);
  // Stacks throw the runtime's class where there is one, and `instanceof` ours must hold on every runtime.
  define(Class, Symbol.hasInstance, function (this: typeof Class, value: object): boolean {
    return (this === Class ? [Class, runtimeClass()] : [this]).some((each) =>
      Object.prototype.isPrototypeOf.call(each.prototype, value),
    );
  });
  Object.defineProperty(Class, "prototype", { writable: false });
  return Object.setPrototypeOf(Class, Error);
}

/**
 * TC39's `SuppressedError`. `instanceof` also accepts instances of the runtime's own class.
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

/** Joins two errors. The message names both, since older Node and crash output print neither field. */
export function joinErrors(newer: unknown, older: unknown): SuppressedError {
  return new (runtimeClass())(newer, older, `${summarise(newer)} (suppressed: ${summarise(older)})`);
}
