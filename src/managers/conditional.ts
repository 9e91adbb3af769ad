import { checkChoice, checkSyncChoice, choose } from "../protocol/choice.js";
import type {
  AsyncContext,
  AsyncContextManager,
  ContextManager,
  ContextValue,
  IsSync,
  SwallowsLike,
  Truthy,
} from "../protocol/types.js";
import { standIn } from "./common/stand-in.js";

type ManagerFor<C> =
  IsSync<C> extends true
    ? ContextManager<ContextValue<C>, SwallowsLike<C>>
    : AsyncContextManager<ContextValue<C>, SwallowsLike<C>>;

/**
 * On entry, enters `factory(condition)` if the condition is truthy, and otherwise `otherwise()` or nothing.
 * It is sync or async as its factories are. Re-entrant.
 *
 * @example
 * await withAsyncContext(conditional(process.env.INPUT, open), (file) => file?.readFile("utf8"));
 */
export function conditional<T, C extends AsyncContext, D extends AsyncContext = undefined>(
  condition: T,
  factory: (condition: Truthy<T>) => C,
  otherwise?: () => D,
): ManagerFor<C | D> {
  checkChoice("conditional", condition, factory, otherwise);
  return standIn("conditional", (syncCaller) => {
    if (syncCaller) checkSyncChoice(syncCaller, condition ? factory : otherwise);
    return choose("conditional", condition, factory, otherwise);
  }) as never;
}
