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

/**
 * Where the runtime has no symbol yet, `[Symbol.dispose]() {}` makes a method that is named "undefined". An import in the
 * program's first file is not enough, since a bundler may run a shared chunk before that.
 */
export function symbolFix(value: unknown): string | undefined {
  if (typeof (value as Record<string, unknown>).undefined !== "function") return;
  return 'it has a method named "undefined", as when Symbol.dispose was missing, so import "resource-stack/polyfill" in the module that defines it';
}

export function checkFunction(where: string, value: unknown): void {
  if (typeof value !== "function") throw misuse(where, describe(value), "pass a function");
}

export function disposedError(where: string): ReferenceError {
  return new ReferenceError(`${where}() was called on a disposed stack: make a new one`);
}
