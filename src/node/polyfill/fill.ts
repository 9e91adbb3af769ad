import { define } from "../../../polyfill/common/define.js";
import { type SymbolName } from "../../../polyfill/symbols.js";

const ours = new WeakSet<object>();

/** Adds a dispose method, unless there is one. One of ours that is only inherited gives way to it. */
export function fill<T extends object>(prototype: T, name: SymbolName, method: (this: T) => unknown): void {
  const key = Symbol[name];
  const present = (prototype as Record<symbol, object | undefined>)[key];
  if (present && !ours.has(present)) return;
  ours.add(method);
  define(method, "name", `[Symbol.${name}]`, false);
  define(prototype, key, method);
}
