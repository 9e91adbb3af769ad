declare global {
  interface SymbolConstructor {
    readonly dispose: unique symbol;
    readonly asyncDispose: unique symbol;
  }
  interface Disposable {
    [Symbol.dispose](): void;
  }
  interface AsyncDisposable {
    [Symbol.asyncDispose](): PromiseLike<void>;
  }
}

export type SymbolName = "dispose" | "asyncDispose";

/** On Node 18.18 to 22 the symbols are missing only inside `vm`, where file handles still carry Node's keys. */
const inNodeVm: boolean = /* @__PURE__ */ (() =>
  !Symbol.dispose && /^v(18\.(1[89]|2)|2)/.test(globalThis.process?.version))();

/**
 * Every key that a dispose method goes by: the one in force now (a shim may set it at any time),
 * Node's own, and the one that esbuild and Babel output looks for where the runtime has none.
 */
export function keysFor(name: SymbolName): symbol[] {
  const compilers = Symbol.for("Symbol." + name);
  const node = Symbol.for("nodejs." + name);
  return [Symbol[name] ?? (inNodeVm ? node : compilers), node, compilers];
}

function inForce(name: SymbolName): never {
  return keysFor(name)[0] as never;
}

/**
 * `Symbol.dispose`, or its stand-in where the runtime has none.
 *
 * @example
 * const handle = { [dispose]() { console.log("closed"); } };
 */
export const dispose: typeof Symbol.dispose = /* @__PURE__ */ inForce("dispose");

/**
 * `Symbol.asyncDispose`, or its stand-in where the runtime has none.
 *
 * @example
 * const handle = { async [asyncDispose]() { console.log("closed"); } };
 */
export const asyncDispose: typeof Symbol.asyncDispose = /* @__PURE__ */ inForce("asyncDispose");

/** The runtime had no symbols when this module loaded, so other code may come to use other keys. */
export const standIns: boolean = /* @__PURE__ */ (() => Symbol.dispose !== dispose)();

/** Defines a property as built-ins do: not enumerable. */
export function define(target: object, key: PropertyKey, value: unknown, writable = true): void {
  Reflect.defineProperty(target, key, { value, writable, configurable: true });
}

/** Makes `method` the dispose method of `target`, under every key that a caller may look for. */
export function expose(target: object, name: SymbolName, method: unknown): void {
  for (const key of keysFor(name).slice(0, standIns ? 3 : 1)) define(target, key, method);
}
