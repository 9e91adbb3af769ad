import { define, type SymbolName } from "../../../polyfill/symbols.js";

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

/** For classes that Node does not export. The name keeps a mock's plain object from leading to `Object.prototype`. */
export function prototypeOf<T extends object>(sample: T, className: string): T {
  return sample.constructor.name === className ? Object.getPrototypeOf(sample) : sample;
}
