import { isSuppressed } from "./errors/chain.js";
import { isObject } from "./common/misuse.js";
import { makeReadable } from "./errors/readable.js";
import { define } from "./common/define.js";
import { withTraceLimit } from "./common/trace-limit.js";

export interface SuppressedError extends Error {
  /** The newer error, which a cleanup threw. */
  error: unknown;
  /** The earlier error, which was already on its way to the caller. */
  suppressed: unknown;
}

export interface SuppressedErrorClass {
  new (error: unknown, suppressed: unknown, message?: string): SuppressedError;
  (error: unknown, suppressed: unknown, message?: string): SuppressedError;
  readonly prototype: SuppressedError;
}

/** What compiled `using` passes. The specification gives that error no message, so a better one may take its place. */
const STOCK_MESSAGE = "An error was suppressed during disposal";

function isStock(message: unknown): boolean {
  return message === STOCK_MESSAGE || message === `${STOCK_MESSAGE}.`;
}

function runtimeClass(): SuppressedErrorClass {
  return (globalThis as { SuppressedError?: SuppressedErrorClass }).SuppressedError ?? SuppressedError;
}

/** A joined error shows the traces of its parts. Its own would be half of its cost (benchmark: "100 failing cleanups"). */
function untraced(make: () => SuppressedError): SuppressedError {
  return withTraceLimit(undefined, make);
}

function createClass(): SuppressedErrorClass {
  const name = "SuppressedError";
  // Not a `class`: the specification lets it be called without `new`.
  function Class(error: unknown, suppressed: unknown, message?: string): Error {
    const target = isObject(new.target?.prototype) ? new.target : Class;
    const self: SuppressedError = untraced(() => Reflect.construct(Error, [message], target));
    define(self, "error", error);
    define(self, "suppressed", suppressed);
    makeReadable(self, { keepMessage: !isStock(message) });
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
 * The standard `SuppressedError` of TC39, which carries two errors at once. It is thrown when a cleanup throws while an
 * earlier error is already on its way to the caller. Its `error` is the cleanup's error, and its `suppressed` is the
 * earlier one.
 *
 * @example
 * const both = new SuppressedError(new Error("close failed"), new Error("write failed"));
 */
export const SuppressedError: SuppressedErrorClass = /* @__PURE__ */ createClass();

/** Joins two errors in one of the runtime's class, which printers can read. */
export function joinErrors(newer: unknown, older: unknown): SuppressedError {
  const Class = runtimeClass();
  if (Class === SuppressedError) return new Class(newer, older, STOCK_MESSAGE);
  const joined = untraced(() => new Class(newer, older, STOCK_MESSAGE));
  makeReadable(joined, { keepMessage: false });
  return joined;
}

/** If a `using` has joined this error, gives it what our own have. */
export function showParts(error: unknown): void {
  if (!isSuppressed(error) || !Object.isExtensible(error) || (error.message && !isStock(error.message)))
    return;
  makeReadable(error, { keepMessage: false });
  // One that had no name was known by its empty message.
  if (!isSuppressed(error)) define(error, "name", "SuppressedError");
}
