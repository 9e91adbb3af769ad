// Telling a constructor from a predicate. Both are functions, and many constructors also work without `new`.
import { isObject, isThenable } from "../../../polyfill/common/misuse.js";

export type ErrorClass = abstract new (...args: never[]) => unknown;

/**
 * Whether a function is plainly a class, of any realm. Classes and built-ins have a read-only prototype. That of an
 * older one inherits or has members.
 */
export function isClass(fn: object): fn is ErrorClass {
  const { prototype } = fn as { prototype?: unknown };
  if (Object.getOwnPropertyDescriptor(fn, Symbol.hasInstance)) return true;
  if (!isObject(prototype)) return false;
  const parent: object | null = Object.getPrototypeOf(prototype);
  return (
    Object.getOwnPropertyDescriptor(fn, "prototype")?.writable === false ||
    (parent !== null && Object.getPrototypeOf(parent) !== null) ||
    Reflect.ownKeys(prototype).some((key) => key !== "constructor")
  );
}

/** `instanceof` throws for a function with no prototype, and sees through a bound one. */
function isInstance(value: unknown, fn: object): boolean {
  try {
    return value instanceof (fn as ErrorClass);
  } catch {
    return false;
  }
}

/** An error, or from a `function` any ordinary object. A regular expression's match and its groups are neither. */
function mayBeBuilt(result: object, fn: object): boolean {
  if ("stack" in result) return true;
  return "prototype" in fn && "toString" in result && !Array.isArray(result) && !isThenable(result);
}

/**
 * Asks a function that may be either about an error. As a constructor it matches its instances, and what it builds
 * when called is no verdict. Anything else that it returns is a predicate's.
 */
export function verdictOf(fn: (error: unknown) => unknown, error: unknown): unknown {
  if (isInstance(error, fn)) return true;
  // Without it, a constructor would write its fields to the global object, or throw.
  const receiver = {};
  const result = fn.call(receiver, error);
  if (result === receiver || isInstance(result, fn)) return false;
  if (!isObject(result) || result === error) return result;
  // A predicate such as `error => error.cause` finds the same object again, where a factory makes another.
  return mayBeBuilt(result, fn) && fn.call(receiver, error) !== result ? false : result;
}
