import { markNeverWaits, named } from "../protocol/context.js";
import { disposable } from "../protocol/disposable.js";
import { noop } from "../protocol/noop.js";
import type { ContextManager } from "../protocol/types.js";

/** What `nullContext` gives. */
export type NullContext<T> = ContextManager<T, void> & Disposable & { readonly value: T };

/**
 * Does nothing, and gives `value`: the stand-in for a resource that someone else owns. Re-entrant.
 *
 * @example
 * const output = stack.enterContext(nullContext(process.stdout));
 */
export function nullContext<T>(value: T): NullContext<T>;
export function nullContext<T = undefined>(): NullContext<T | undefined>;
// The last signature is the one that counts where `nullContext` itself is passed as a factory.
export function nullContext(): NullContext<undefined>;
export function nullContext(value?: unknown): NullContext<unknown> {
  return disposable({ ...named("nullContext"), value, enter: markNeverWaits(() => value), exit: noop }, noop);
}
