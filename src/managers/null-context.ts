import { markNeverWaits, named } from "../protocol/context.js";
import { disposable } from "../protocol/disposable.js";
import { noop } from "../protocol/noop.js";
import type { ContextManager } from "../protocol/types.js";

/** What `nullContext` returns: both a manager and a disposable. */
export type NullContext<T> = ContextManager<T, void> & Disposable & { readonly value: T };

/**
 * Makes a manager that does nothing, and whose value is `value`. Use it where a context is expected, but the resource
 * belongs to someone else and must stay open. It can be entered any number of times.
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
