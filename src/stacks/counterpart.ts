import { lineage } from "../../polyfill/lineage.js";
import { define, expose, standIns } from "../../polyfill/symbols.js";
import { claim } from "../engine/owner.js";
import { type Scope, scopeKey } from "../engine/scope.js";

/** A stack class's tie to its TC39 counterpart. While `stale` is true, the constructor calls `refresh`. */
export interface Counterpart<S> {
  stale: boolean;
  refresh(): void;
  /** The class of children. `using` and `use()` read its dispose method, which is a getter that notes an owner. */
  readonly Child: new () => S;
}

/**
 * Makes a stack class a subtype of our TC39 class, and that one of the global class, so that `instanceof` holds for
 * both. Only prototypes are linked: running a native constructor would cost more than the rest of a short stack.
 *
 * The global class is looked up when the first stack is made, since another polyfill may load after us. Looking for
 * every stack is too slow where it is missing (benchmark: "1 resource"), and is done only where even the symbols
 * are, as a shim may bring its own at any time.
 */
export function linkCounterpart<S extends object>(
  Stack: new () => S,
  prefix: "" | "Async",
  method: unknown,
  scopeIn: (stack: S) => Scope,
): Counterpart<S> {
  const symbol = prefix ? "asyncDispose" : "dispose";
  const name = `${prefix}DisposableStack`;
  const [heir] = lineage[symbol];
  const prototype: object = Stack.prototype;
  const Child = class extends (Stack as new () => object) {};
  let seen: unknown[] | undefined;
  const counterpart: Counterpart<S> = {
    stale: true,
    Child: Child as new () => S,
    refresh() {
      const Global = (globalThis as unknown as Record<string, { prototype: object } | undefined>)[name];
      if (seen && seen[0] === Global && seen[1] === Symbol[symbol]) return;
      seen = [Global, Symbol[symbol]];
      // Refused, rightly, when the global class is ours.
      Reflect.setPrototypeOf(lineage[symbol][1] ?? heir, (Global ?? Object).prototype);
      expose(prototype, symbol, method);
      watchForOwner(Child.prototype, prototype);
      counterpart.stale = standIns;
    },
  };
  define(Stack, "name", `${prefix}ResourceStack`, false);
  define(heir, Symbol.toStringTag, name, false);
  define(heir, scopeKey, scopeIn);
  define(Child.prototype, "constructor", Stack);
  expose(prototype, symbol, method);
  Object.setPrototypeOf(prototype, heir);
  return counterpart;
}

function watchForOwner(child: object, parent: object): void {
  for (const key of Object.getOwnPropertySymbols(parent)) {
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
