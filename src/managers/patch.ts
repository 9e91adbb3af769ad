import { describe, isObject, misuse } from "../../polyfill/misuse.js";
import { override } from "./override.js";

/**
 * Sets `object[key]` now, and on disposal restores the exact descriptor, or the property's absence.
 * No getter or setter runs. Overlapping patches may end in any order.
 *
 * @example
 * using _ = patch(Date, "now", () => 0);
 */
export function patch<T extends object, K extends keyof T>(object: T, key: K, value: T[K]): Disposable {
  if (!isObject(object)) throw misuse("patch", describe(object), "pass the object that has the property");
  const before = Object.getOwnPropertyDescriptor(object, key);
  const { configurable = true, enumerable = true, writable = true } = before ?? {};
  if (!Reflect.defineProperty(object, key, { value, configurable, enumerable, writable })) {
    const got = `an object whose "${String(key)}" cannot change`;
    throw misuse("patch", got, "patch a copy, as frozen objects and module exports are read-only");
  }
  return override(object, typeof key === "number" ? String(key) : key, () => {
    if (before) Object.defineProperty(object, key, before);
    else delete object[key];
  });
}
