import { define } from "./common/define.js";

export type SymbolName = "dispose" | "asyncDispose";

/** On Node 18.18 to 22 the symbols are missing only inside `vm`, where file handles still carry Node's keys. */
const inNodeVm: boolean = /* @__PURE__ */ (() =>
  !Symbol.dispose && /^v(18\.(1[89]|2)|2)/.test(globalThis.process?.version))();

/**
 * The other keys that a dispose method goes by: Node's own, and the one that esbuild and Babel output looks for where
 * the runtime has no symbol. Made once, since every promise that an async stack enters is searched for them.
 */
export const aliases: Record<SymbolName, [node: symbol, compilers: symbol]> = {
  dispose: /* @__PURE__ */ aliasesOf("dispose"),
  asyncDispose: /* @__PURE__ */ aliasesOf("asyncDispose"),
};

function aliasesOf(name: SymbolName): [symbol, symbol] {
  return [Symbol.for("nodejs." + name), Symbol.for("Symbol." + name)];
}

/** The key in force now. A shim may change it at any time. */
function inForce(name: SymbolName): never {
  return (Symbol[name] ?? aliases[name][inNodeVm ? 0 : 1]) as never;
}

/**
 * The key of a dispose method. It is `Symbol.dispose` where the runtime has that symbol, and a stand-in where it does
 * not. Use it to write a disposable that works on older runtimes without a global polyfill.
 *
 * @example
 * const handle = { [dispose]() { console.log("closed"); } };
 */
export const dispose: typeof Symbol.dispose = /* @__PURE__ */ inForce("dispose");

/**
 * The key of an async dispose method. It is `Symbol.asyncDispose` where the runtime has that symbol, and a stand-in
 * where it does not. Use it to write an async disposable that works on older runtimes without a global polyfill.
 *
 * @example
 * const handle = { async [asyncDispose]() { console.log("closed"); } };
 */
export const asyncDispose: typeof Symbol.asyncDispose = /* @__PURE__ */ inForce("asyncDispose");

/** The runtime had no symbols when this module loaded, so other code may come to use other keys. */
export const standIns: boolean = /* @__PURE__ */ (() => Symbol.dispose !== dispose)();

/** Every key under which a caller may look for a dispose method. */
export function keysOf(name: SymbolName): symbol[] {
  return [inForce(name), ...(standIns ? aliases[name] : [])];
}

/** Makes `method` the dispose method of `target`. */
export function expose(target: object, name: SymbolName, method: unknown): void {
  for (const key of keysOf(name)) define(target, key, method);
}

/** Exposes `method` under the symbol of a shim that loaded after us, if one has. */
export function exposeToLateShim(target: object, name: SymbolName, method: unknown): void {
  // An inherited method would be that of another class.
  if (standIns && Symbol[name] && !Object.prototype.hasOwnProperty.call(target, Symbol[name]))
    expose(target, name, method);
}
