import { checkChoice, checkSyncChoice, choose } from "../protocol/choice.js";
import type {
  AsyncContext,
  AsyncContextManager,
  Context,
  ContextManager,
  ContextValue,
  IfSwallows,
  SyncOnly,
  SyncValue,
  Truthy,
} from "../protocol/types.js";
import { standIn } from "./common/stand-in.js";

/**
 * Makes a manager that enters a context only if a condition holds. If `condition` is truthy, entering the manager
 * enters `factory(condition)`. If not, it enters `otherwise()`. With no `otherwise`, it enters nothing, and its value
 * is `undefined`.
 *
 * The manager is async if a factory returns an async context. It can be entered any number of times, and calls the
 * chosen factory each time.
 *
 * @example
 * await withAsyncContext(conditional(process.env.INPUT, open), (file) => file?.readFile("utf8"));
 */
export function conditional<T, C extends Context, D extends Context, P = never>(
  condition: T,
  factory: (condition: Truthy<T>) => SyncOnly<C, P>,
  otherwise: () => SyncOnly<D, P>,
): ContextManager<SyncValue<C> | SyncValue<D>, IfSwallows<C | D, boolean, void>>;
// Without `otherwise`, the value may be `undefined`.
export function conditional<
  T,
  C extends Context,
  O extends (() => Context) | undefined = undefined,
  P = never,
>(
  condition: T,
  factory: (condition: Truthy<T>) => SyncOnly<C, P>,
  otherwise?: O & (() => SyncOnly<unknown, P>),
): ContextManager<
  SyncValue<C> | SyncValue<ReturnType<NonNullable<O>>> | undefined,
  IfSwallows<C | ReturnType<NonNullable<O>>, boolean, void>
>;
// With an async factory, the manager is async.
export function conditional<T, C extends AsyncContext, D extends AsyncContext>(
  condition: T,
  factory: (condition: Truthy<T>) => C,
  otherwise: () => D,
): AsyncContextManager<ContextValue<C> | ContextValue<D>, IfSwallows<C | D, boolean, void>>;
// With an async factory and without `otherwise`.
export function conditional<
  T,
  C extends AsyncContext,
  O extends (() => AsyncContext) | undefined = undefined,
>(
  condition: T,
  factory: (condition: Truthy<T>) => C,
  otherwise?: O,
): AsyncContextManager<
  ContextValue<C> | ContextValue<ReturnType<NonNullable<O>>> | undefined,
  IfSwallows<C | ReturnType<NonNullable<O>>, boolean, void>
>;
export function conditional(
  condition: unknown,
  factory: (condition: never) => unknown,
  otherwise?: () => unknown,
): unknown {
  checkChoice("conditional", condition, factory, otherwise);
  return standIn("conditional", (syncCaller) => {
    if (syncCaller) checkSyncChoice(syncCaller, condition ? factory : otherwise);
    return choose("conditional", condition, factory, otherwise);
  });
}
