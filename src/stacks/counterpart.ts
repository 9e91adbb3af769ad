import { define, expose, exposeToLateShim, standIns, type SymbolName } from "../../polyfill/symbols.js";

interface Class {
  readonly name: string;
  readonly prototype: object;
}

/** A stack class's tie to its TC39 counterpart. While `stale` is true, the constructor calls `refresh`. */
export interface Counterpart {
  stale: boolean;
  refresh(): void;
}

/**
 * Makes a stack class a subtype of our TC39 class, and that one of the global class, so that `instanceof` holds for
 * both. Only prototypes are linked: running a native constructor would cost more than the rest of a short stack.
 *
 * The global class is looked up when the first stack is made, since another polyfill may load after us. Looking for
 * every stack is too slow where it is missing (benchmark: "1 resource"), and is done only where even the symbols
 * are, as a shim may bring its own at any time.
 */
export function linkCounterpart(
  Stack: Class,
  name: string,
  Ours: Class,
  symbol: SymbolName,
  method: unknown,
): Counterpart {
  let linked: Class | undefined;

  const globalName = Ours.name;
  const counterpart: Counterpart = {
    stale: true,
    refresh() {
      const Global = (globalThis as unknown as Record<string, Class | undefined>)[globalName];
      // Refused, rightly, when the global class is ours.
      if (Global !== linked) Reflect.setPrototypeOf(Ours.prototype, (Global ?? Object).prototype);
      linked = Global;
      exposeToLateShim(Stack.prototype, symbol, method);
      counterpart.stale = standIns;
    },
  };
  define(Stack, "name", name, false);
  expose(Stack.prototype, symbol, method);
  Object.setPrototypeOf(Stack.prototype, Ours.prototype);
  return counterpart;
}
