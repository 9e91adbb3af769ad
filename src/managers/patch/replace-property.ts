import { misuse } from "../../../polyfill/common/misuse.js";
import { type Layer, override } from "./override.js";
import { noteTimeZone } from "./time-zone.js";
import { ignoresCase } from "./variable-case.js";

function cannotReplace(key: PropertyKey, property: PropertyDescriptor | undefined): TypeError {
  const [problem, fix] = property?.set
    ? [
        "has a setter that cannot be replaced",
        "defer() a function that assigns the old value, and assign the new one",
      ]
    : ["cannot change", "patch a copy, as constants, frozen objects and module exports are read-only"];
  return misuse("patch", `an object whose "${String(key)}" ${problem}`, fix);
}

/** Puts `descriptor` in the place of an own property, as a layer. */
export function replaceProperty(object: object, key: PropertyKey, descriptor: PropertyDescriptor): Layer {
  const before = Object.getOwnPropertyDescriptor(object, key);
  const caseless = typeof key === "string" && ignoresCase(object);
  const restoreZone = caseless ? noteTimeZone(key) : undefined;
  if (!Reflect.defineProperty(object, key, descriptor)) throw cannotReplace(key, before);
  const restore = (): void => {
    restoreZone?.();
    if (before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key)) return;
    throw new TypeError(
      `patch() cannot restore "${String(key)}": do not freeze or seal an object while it is patched`,
    );
  };
  return override(object, caseless ? key.toUpperCase() : key, restore, before);
}

/** Makes `object[key]` give `value`, as a layer. An object that accepts it to no effect is put back and refused. */
export function replaceValue(object: object, key: PropertyKey, value: unknown): Layer {
  const before = Object.getOwnPropertyDescriptor(object, key);
  const { configurable = true, enumerable = true, writable = true } = before ?? {};
  const descriptor = { value, configurable, enumerable, writable };
  const layer = replaceProperty(object, key, descriptor);
  let worked = false;
  try {
    worked = settle(object, key, descriptor);
  } finally {
    if (!worked) layer.end();
  }
  if (worked) return layer;
  const got = `an object that ignores a patch of "${String(key)}"`;
  throw misuse("patch", got, "patch the object behind it, or the property that holds it");
}

/** Tells whether a definition took effect, allowing for objects that convert or wrap what they hold. */
function settle(object: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  const { value } = descriptor;
  const read = (): unknown => Reflect.get(object, key);
  const seen = read();
  if (Object.is(seen, value) || ArrayBuffer.isView(object)) return true;
  // `process.env`, a `Storage` and a `dataset` hold only strings. They give `undefined` for what they lack.
  if (typeof seen === "string" && typeof value !== "function" && seen === String(value)) {
    return value !== undefined || Reflect.deleteProperty(object, key);
  }
  // A proxy that binds methods or makes values reactive lets `null` through. One that makes up its answers does not.
  Reflect.defineProperty(object, key, { ...descriptor, value: null });
  try {
    return seen !== null && read() === null;
  } catch {
    // It failed on the `null`, so it does read the property.
    return true;
  } finally {
    Reflect.defineProperty(object, key, descriptor);
  }
}
