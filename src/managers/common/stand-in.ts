import { type Resolver, standsFor } from "../../protocol/context.js";
import type { AsyncContextManager, Outcome } from "../../protocol/types.js";
import { enterByHand, type HandExit } from "./by-hand.js";

/**
 * A manager that stands for a new context at each entry. Stacks and drivers enter that context in its place, so
 * overlapping uses share no state. Called by hand, `exit` ends the newest `enter`.
 */
export function standIn(name: string, resolve: Resolver): AsyncContextManager<unknown> {
  const exits: HandExit[] = [];
  const enter = (): unknown => enterByHand(resolve(), name, exits);
  const exit = (outcome: Outcome): boolean | Promise<boolean> => {
    const newest = exits.pop();
    if (!newest)
      throw new TypeError(`${name}() was exited but never entered: use enterContext(), not push()`);
    return newest(outcome);
  };
  enter[standsFor] = resolve;
  exit[standsFor] = resolve;
  return { enter, exit, [Symbol.toStringTag]: `${name}()` } as AsyncContextManager<unknown>;
}
