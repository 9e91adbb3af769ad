/** Defines a property as built-ins do: not enumerable. */
export function define(target: object, key: PropertyKey, value: unknown, writable = true): void {
  Reflect.defineProperty(target, key, { value, writable, configurable: true });
}
