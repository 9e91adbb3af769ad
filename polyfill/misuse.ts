export function isObject(value: unknown): value is object {
  return typeof value === "object" ? value !== null : typeof value === "function";
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as PromiseLike<unknown>).then === "function";
}

export function describe(value: unknown): string {
  if (value == null) return String(value);
  return isThenable(value) ? "a promise" : typeof value === "object" ? "an object" : "a " + typeof value;
}

/** The one shape of every misuse error: the method, what it received, and the fix. */
export function misuse(where: string, got: string, fix: string): TypeError {
  return new TypeError(`${where}() got ${got}: ${fix}`);
}

export function checkFunction(where: string, value: unknown): void {
  if (typeof value !== "function") throw misuse(where, describe(value), "pass a function");
}

export function disposedError(where: string): ReferenceError {
  return new ReferenceError(`${where}() was called on a disposed stack: make a new one`);
}
