import { checkFunction, isThenable, misuse } from "../../polyfill/common/misuse.js";
import { isAsyncFunction } from "./function-kind.js";
import { asyncError } from "./refusals.js";

/** The rule of `conditional` and `enterIf`. */
export function choose(
  where: string,
  condition: unknown,
  factory: (condition: never) => unknown,
  otherwise: (() => unknown) | undefined,
): unknown {
  checkChoice(where, condition, factory, otherwise);
  return condition ? factory(condition as never) : otherwise?.();
}

/** For sync code: refuses the factory that is about to be chosen, if it is async. */
export function checkSyncChoice(caller: string, chosen: unknown): void {
  if (chosen && isAsyncFunction(chosen)) throw asyncError(caller, "an async factory");
}

export function checkChoice(where: string, condition: unknown, factory: unknown, otherwise: unknown): void {
  if (isThenable(condition)) throw misuse(where, "a promise as its condition", "missing `await`");
  checkFunction(where, factory);
  if (otherwise !== undefined) checkFunction(where, otherwise);
}
