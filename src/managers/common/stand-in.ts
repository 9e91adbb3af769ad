import { enterAsync } from "../../engine/stack/enter-async.js";
import { enter } from "../../engine/stack/enter.js";
import { newAsyncScope } from "../../engine/blocks/work.js";
import { newScope } from "../../engine/stack/state.js";
import { exitAsync } from "../../engine/stack/unwind-async.js";
import { exit } from "../../engine/stack/unwind.js";
import { isAsync, resolved, type Resolver, standsFor } from "../../protocol/context.js";
import type { AsyncContextManager, Outcome } from "../../protocol/types.js";

/**
 * A manager that stands for a new context at each entry. Stacks and drivers enter that context in its place, so
 * overlapping uses share no state. Called by hand, `exit` ends the newest `enter`.
 */
export function standIn(name: string, resolve: Resolver): AsyncContextManager<unknown> {
  const exits: ((outcome: Outcome) => boolean | Promise<boolean>)[] = [];
  const enterByHand = (): unknown => {
    const context = resolved(resolve());
    if (isAsync(context)) {
      const scope = newAsyncScope();
      return enterAsync(scope, context, name).then((value) => {
        exits.push((outcome) => exitAsync(scope, outcome));
        return value;
      });
    }
    const scope = newScope();
    const value = enter(scope, context, name);
    exits.push((outcome) => exit(scope, outcome));
    return value;
  };
  const exitByHand = (outcome: Outcome): boolean | Promise<boolean> => {
    const newest = exits.pop();
    if (!newest)
      throw new TypeError(`${name}() was exited but never entered: use enterContext(), not push()`);
    return newest(outcome);
  };
  enterByHand[standsFor] = resolve;
  exitByHand[standsFor] = resolve;
  return { enter: enterByHand, exit: exitByHand };
}
