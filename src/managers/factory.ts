import { checkFunction, misuse } from "../../polyfill/misuse.js";
import { isAsyncFunction } from "../context.js";

export function checkSyncFactory(name: string, factory: unknown, asyncName: string): void {
  checkFunction(name, factory);
  if (isAsyncFunction(factory)) throw misuse(name, "an async factory", `use ${asyncName}()`);
}

export function circular(name: string): TypeError {
  return new TypeError(`A context from ${name}() was used while it was opening: it cannot depend on itself`);
}
