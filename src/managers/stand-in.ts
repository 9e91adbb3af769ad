import { asyncDisposerOf, disposerOf } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/misuse.js";
import { isAsyncFunction, isManager, standsFor, type Resolver } from "../context.js";
import { enterAsync } from "../enter-async.js";
import { enter } from "../enter.js";
import type { AsyncContextManager, Outcome } from "../protocol.js";
import { newScope } from "../scope.js";
import { exitAsync } from "../unwind-async.js";
import { exit } from "../unwind.js";

function isAsync(context: unknown): boolean {
  if (isManager(context)) return isAsyncFunction(context.enter) || isAsyncFunction(context.exit);
  return !disposerOf(context) && (isThenable(context) || !!asyncDisposerOf(context));
}

/**
 * A manager that stands for a new context at each entry. Stacks and drivers enter that context in its place, so
 * overlapping uses share no state. Called by hand, `exit` ends the newest `enter`.
 */
export function standIn(name: string, resolve: Resolver): AsyncContextManager<unknown> {
  const exits: ((outcome: Outcome) => boolean | Promise<boolean>)[] = [];
  const enterByHand = (): unknown => {
    let context = resolve();
    while (isManager(context) && context.enter[standsFor]) context = context.enter[standsFor]();
    const scope = newScope();
    if (isAsync(context)) {
      return enterAsync(scope, context, name).then((value) => {
        exits.push((outcome) => exitAsync(scope, outcome));
        return value;
      });
    }
    const value = enter(scope, context, name);
    exits.push((outcome) => exit(scope, outcome));
    return value;
  };
  enterByHand[standsFor] = resolve;
  return {
    enter: enterByHand,
    exit(outcome) {
      const newest = exits.pop();
      if (!newest)
        throw new TypeError(`${name}() was exited but never entered: use enterContext(), not push()`);
      return newest(outcome);
    },
  };
}
