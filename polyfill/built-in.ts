import { isObject } from "./common/misuse.js";
import { define } from "./common/define.js";
import { expose, exposeToLateShim, type SymbolName } from "./symbols.js";

interface Class {
  readonly prototype: object;
}

/** Gives a stack class what the built-in has and class syntax cannot give, under names that survive minifiers. */
export function asBuiltIn<T extends Class>(Stack: T, name: string, symbol: SymbolName, method: unknown): T {
  define(Stack, "name", name, false);
  define(Stack.prototype, Symbol.toStringTag, name, false);
  expose(Stack.prototype, symbol, method);
  return Stack;
}

/** The part of construction that is rarely needed. */
export function adjust(self: object, target: Class, Stack: Class, symbol: SymbolName, method: unknown): void {
  // Built-ins fall back to their own prototype here, and classes to Object's.
  if (!isObject(target.prototype)) Object.setPrototypeOf(self, Stack.prototype);
  exposeToLateShim(Stack.prototype, symbol, method);
}
