import { markNeverWaits, named } from "../protocol/context.js";
import { disposable } from "../protocol/disposable.js";
import { noop } from "../protocol/noop.js";
import type { ContextManager } from "../protocol/types.js";

type NullContext<T> = ContextManager<T, void> & Disposable & { readonly value: T };

/**
 * Does nothing, and gives `value`: the stand-in for a resource that someone else owns. Re-entrant.
 *
 * @example
 * const output = stack.enterContext(nullContext(process.stdout));
 */
export function nullContext<T = undefined>(value?: T): NullContext<T> {
  return disposable(
    { ...named("nullContext"), value: value as T, enter: markNeverWaits(() => value as T), exit: noop },
    noop,
  );
}
