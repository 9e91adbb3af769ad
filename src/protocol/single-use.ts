import { define } from "../../polyfill/common/define.js";
import { dispose } from "../../polyfill/symbols.js";
import { disposable } from "./disposable.js";

/**
 * Makes `target` a disposable that says so when it is entered after its disposal. Until then it is a plain one.
 * `maker` names the function that gives a new one.
 */
export function singleUse<T extends object>(maker: string, target: T, close: () => void): T & Disposable {
  const result = disposable(target, () => {
    markSpent(maker, result);
    close();
  });
  // `console.log(stack)` and a shutdown name the entry by its method.
  define(result[dispose], "name", maker, false);
  return result;
}

/** Whatever enters contexts prefers a manager's methods. `using` and `use()` do not, and just dispose of it again. */
function markSpent(maker: string, target: object): void {
  const refuse = (): never => {
    throw new TypeError(
      `The result of ${maker}() was entered after its disposal: call ${maker}() for each block`,
    );
  };
  define(target, "enter", refuse);
  define(target, "exit", refuse);
}
