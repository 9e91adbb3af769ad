import { fieldOf, isPlain } from "./text.js";
import { define } from "../common/define.js";
import { withTraceLimit } from "../common/trace-limit.js";

/** An error of the same class, with the same trace, and all fields but one. */
export function copyWithout(error: object, omitted: string): object {
  const copy = isPlain(error) ? {} : withTraceLimit(undefined, () => new Error());
  const fields: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(error);
  // These are taken as values, since a getter, such as those of a `DOMException`, may refuse a copy.
  const keys = ["name", "message", "stack"];
  for (const key in error) keys.push(key);
  for (const key of keys) {
    const enumerable = fields[key]?.enumerable;
    fields[key] = { value: fieldOf(error, key), enumerable, writable: true, configurable: true };
  }
  delete fields[omitted];
  Object.defineProperties(Object.setPrototypeOf(copy, Object.getPrototypeOf(error)), fields);
  // A getter of the class would bring it back.
  if (omitted in copy) define(copy, omitted, undefined);
  return copy;
}

/** Calls `use` with a copy of the error that has no cause. If that cannot be made, or throws, it gets the error itself. */
export function withoutCause<T>(error: unknown, use: (error: unknown) => T): T {
  try {
    if (fieldOf(error, "cause") !== undefined) return use(copyWithout(error as object, "cause"));
  } catch {
    // A proxy, or a method that reads a private field.
  }
  return use(error);
}
