import { checkFunction, isThenable, misuse } from "../../polyfill/misuse.js";
import { isAsyncFunction } from "./function-kind.js";
import { asyncError } from "./refusals.js";

/** The rule of `conditional` and `enterIf`. */
export function choose(
  where: string,
  condition: unknown,
  factory: (condition: never) => unknown,
  otherwise: (() => unknown) | undefined,
  syncCaller?: string,
): unknown {
  checkChoice(where, condition, factory, otherwise);
  const chosen = condition ? factory : otherwise;
  if (syncCaller && chosen && isAsyncFunction(chosen)) throw asyncError(syncCaller, "an async factory");
  return condition ? factory(condition as never) : otherwise?.();
}

export function checkChoice(where: string, condition: unknown, factory: unknown, otherwise: unknown): void {
  if (isThenable(condition)) throw misuse(where, "a promise as its condition", "missing `await`");
  checkFunction(where, factory);
  if (otherwise !== undefined) checkFunction(where, otherwise);
}
