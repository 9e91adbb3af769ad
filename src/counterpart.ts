import { define, expose, standIns, type SymbolName } from "../polyfill/symbols.js";

interface Class {
  readonly prototype: object;
}

/** The global classes, which only the `/polyfill` entry declares. */
export interface Globals {
  DisposableStack?: Class;
  AsyncDisposableStack?: Class;
}

/**
 * Makes a stack class a subtype of our TC39 class, and that one of the global class, so that `instanceof` holds for
 * both. Only prototypes are linked: running a native constructor would cost more than the rest of a short stack.
 *
 * Returns a function for the constructor to call with the current global class, since another polyfill may bring
 * that, or a symbol of its own, at any time.
 */
export function linkCounterpart(
  Stack: Class,
  name: string,
  Ours: Class,
  symbol: SymbolName,
  method: unknown,
): (Global: Class | undefined) => void {
  let linked: Class | undefined;
  let exposed = Symbol[symbol];
  define(Stack, "name", name, false);
  expose(Stack.prototype, symbol, method);
  Object.setPrototypeOf(Stack.prototype, Ours.prototype);
  return (Global) => {
    if (Global !== linked) {
      linked = Global;
      // Refused, rightly, when the global class is ours.
      Reflect.setPrototypeOf(Ours.prototype, (Global ?? Object).prototype);
    }
    if (standIns && Symbol[symbol] !== exposed) {
      exposed = Symbol[symbol];
      expose(Stack.prototype, symbol, method);
    }
  };
}
