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

/**
 * Every key that a dispose method goes by: the runtime's symbol as it is now (a shim may set it at any time),
 * Node's own, and the one that esbuild and Babel output looks for where the runtime has none.
 */
export function keysFor(name: SymbolName): symbol[] {
  const compilers = Symbol.for("Symbol." + name);
  return [Symbol[name] ?? compilers, Symbol.for("nodejs." + name), compilers];
}

function inForce(name: SymbolName): symbol | undefined {
  // On Node 18.18 to 22 the symbol is missing only inside `vm`, where file handles still carry Node's key.
  const inNodeVm = !Symbol[name] && /^v(18\.(1[89]|2)|2)/.test(globalThis.process?.version);
  return keysFor(name)[+inNodeVm];
}

/**
 * `Symbol.dispose`, or its stand-in where the runtime has none.
 *
 * @example
 * const handle = { [dispose]() { console.log("closed"); } };
 */
export const dispose: typeof Symbol.dispose = /* @__PURE__ */ inForce("dispose") as never;

/**
 * `Symbol.asyncDispose`, or its stand-in where the runtime has none.
 *
 * @example
 * const handle = { async [asyncDispose]() { console.log("closed"); } };
 */
export const asyncDispose: typeof Symbol.asyncDispose = /* @__PURE__ */ inForce("asyncDispose") as never;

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
