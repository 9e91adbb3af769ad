import { markNeverWaits } from "../context.js";
import { disposable } from "../disposable.js";
import type { ContextManager } from "../protocol.js";
import { noop } from "../scope.js";

type NullContext<T> = ContextManager<T, void> & Disposable & { readonly value: T };

/**
 * Does nothing, and gives `value`: the stand-in for a resource that someone else owns. Re-entrant.
 *
 * @example
 * const output = stack.enterContext(nullContext(process.stdout));
 */
export function nullContext<T = undefined>(value?: T): NullContext<T> {
  return disposable({ value: value as T, enter: markNeverWaits(() => value as T), exit: noop }, noop);
}
