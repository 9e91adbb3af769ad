import { describe, isObject, misuse } from "../../../polyfill/common/misuse.js";
import { singleUse } from "../../protocol/single-use.js";
import { beneath, type Layer, override } from "./override.js";
import { replaceProperty, replaceValue } from "./replace-property.js";

/** A `Storage` takes a property that is defined on it for an item, and one named like a method cannot be deleted. */
function isStorageMember(object: object, key: PropertyKey): boolean {
  const prototype: object | null = Object.getPrototypeOf(object);
  return (
    prototype?.constructor?.name === "Storage" &&
    "getItem" in prototype &&
    key in prototype &&
    !Object.getOwnPropertyDescriptor(object, key)
  );
}

/** Changes what one object inherits, and not what the others of its class do. */
function patchInherited(object: object, key: PropertyKey, value: unknown): Layer {
  const prototype: object = Object.getPrototypeOf(object);
  const first: { receiver?: unknown } = {};
  const layer: Layer = replaceProperty(prototype, key, {
    configurable: true,
    get(): unknown {
      first.receiver ??= this;
      return this === first.receiver ? value : beneath(layer, prototype, key, this);
    },
    set(assigned: unknown): void {
      Object.defineProperty(this, key, { value: assigned, writable: true, configurable: true });
    },
  });
  // Shows the getter whom to answer. Behind a proxy, as in Deno, that is not `object` itself.
  Reflect.get(object, key);
  return layer;
}

/** An item past the end lengthens an array, and deleting it leaves a hole. */
function patchArray(array: unknown[], key: PropertyKey, value: unknown): () => void {
  const { length } = array;
  if (key === "length" && Number(value) < length) {
    throw misuse("patch", "a length that would delete items", "patch in a shorter copy of the array");
  }
  const item = replaceValue(array, key, value);
  const growth = override(array, "holes at the end", () => {
    if (array.length <= length) return;
    const indices = Object.keys(array).filter((each) => /^\d+$/.test(each));
    array.length = Math.max(length, Number(indices.pop() ?? -1) + 1);
  });
  return () => {
    try {
      item.end();
    } finally {
      growth.end();
    }
  };
}

/**
 * Sets `object[key]` to `value` at once, and returns a disposable that puts the property back exactly as it was. If the
 * object had no such property of its own, the disposal deletes it. The property's getter and setter are not called.
 *
 * If the property cannot be changed, `patch` throws a `TypeError` and leaves the object as it was.
 *
 * @example
 * using _ = patch(Date, "now", () => 0);
 */
export function patch<T extends object, K extends keyof T>(object: T, key: K, value: T[K]): Disposable {
  if (!isObject(object)) throw misuse("patch", describe(object), "pass the object that has the property");
  const name = typeof key === "symbol" ? key : String(key);
  const end = Array.isArray(object)
    ? patchArray(object, name, value)
    : (isStorageMember(object, name) ? patchInherited : replaceValue)(object, name, value).end;
  return singleUse("patch", {}, end);
}
