import { named } from "../../protocol/context.js";
import { markAsync } from "../../protocol/function-kind.js";
import type { AsyncContextManager, Outcome } from "../../protocol/types.js";

/** The manager of an adapter that holds nothing until it is entered, and whose exit may commit. */
export function enterOnce<T>(
  name: string,
  open: () => Promise<[value: T, exit: (outcome: Outcome) => Promise<void>]>,
): AsyncContextManager<T, void> {
  let entered = false;
  let pending: ((outcome: Outcome) => Promise<void>) | undefined;
  return {
    ...named(name),
    enter: markAsync(async () => {
      if (entered) throw enteredTwice(name);
      entered = true;
      const [value, exit] = await open();
      pending = exit;
      return value;
    }),
    exit: markAsync(async (outcome: Outcome) => {
      const exit = pending;
      pending = undefined;
      if (!exit) throw new TypeError(`${name}() was exited while not entered: use enterContext(), once`);
      await exit(outcome);
    }),
  };
}

export function enteredTwice(name: string): TypeError {
  return new TypeError(`${name}() was entered twice: call it again for a new one`);
}
