import { inspectKey } from "../../polyfill/common/inspect.js";
import { define } from "../../polyfill/common/define.js";
import { expose, keysOf } from "../../polyfill/symbols.js";
import { claim } from "../engine/stack/owner.js";
import { scopeKey } from "../engine/stack/entries.js";
import type { Scope } from "../engine/stack/state.js";
import { showStack } from "./show.js";

/** A stack class's tie to its TC39 counterpart. */
export interface Counterpart<S> {
  /** The runtime's dispose symbol at the last `refresh`, which the constructor calls when that has changed. */
  symbol: symbol | undefined | null;
  refresh(): void;
  /** The class of children. `using` and `use()` read its dispose method, which is a getter that notes an owner. */
  readonly Child: new () => S;
}

/**
 * Makes a stack class a subtype of our TC39 class, and that one of the global class, so that `instanceof` holds for
 * both. Only prototypes are linked: running a native constructor would cost more than the rest of a short stack.
 *
 * The global class is looked up when the first stack is made, since another polyfill may load after us, and again if a
 * shim has brought the symbols. Looking for every stack is too slow where it is missing (benchmark: "1 resource").
 */
export function linkCounterpart<S extends object>(
  Stack: new () => S,
  Ponyfill: { readonly prototype: object },
  prefix: "" | "Async",
  method: unknown,
  scopeIn: (stack: S) => Scope,
): Counterpart<S> {
  const symbol = prefix ? "asyncDispose" : "dispose";
  const name = `${prefix}DisposableStack`;
  const prototype: object = Stack.prototype;
  define(Stack, "name", `${prefix}ResourceStack`, false);
  // Renaming a class makes V8 treat it slowly until it is extended, so this comes second (benchmark: "1 resource").
  class Child extends (Stack as new () => object) {
    constructor() {
      super();
      // As Babel and SWC lower it, `super()` builds what `constructor` names, which below is set to the parent class.
      if (!(this instanceof Child)) Object.setPrototypeOf(this, Child.prototype);
    }
  }
  const counterpart: Counterpart<S> = {
    symbol: null,
    Child: Child as new () => S,
    refresh() {
      const Global = (globalThis as unknown as Record<string, { prototype: object } | undefined>)[name];
      // If the global class is ours, this would make a cycle, and `Reflect` just returns false.
      Reflect.setPrototypeOf(Ponyfill.prototype, (Global ?? Object).prototype);
      expose(prototype, symbol, method);
      watchForOwner(Child.prototype, prototype, keysOf(symbol));
      counterpart.symbol = Symbol[symbol];
    },
  };
  define(prototype, scopeKey, scopeIn);
  define(prototype, inspectKey, showStack);
  define(Child.prototype, "constructor", Stack);
  expose(prototype, symbol, method);
  Object.setPrototypeOf(prototype, Ponyfill.prototype);
  return counterpart;
}

function watchForOwner(child: object, parent: object, keys: symbol[]): void {
  for (const key of keys) {
    Object.defineProperty(child, key, {
      configurable: true,
      get(this: object): unknown {
        claim(this);
        return Reflect.get(parent, key);
      },
      set(this: object, method: unknown): void {
        define(this, key, method);
      },
    });
  }
}
