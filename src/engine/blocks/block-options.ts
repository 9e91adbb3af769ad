// The options of a block: what is allowed, and the timer and the listener behind them.
import { describe, misuse } from "../../../polyfill/misuse.js";
import { endingReason, timeoutReason } from "../../protocol/abort-error.js";
import { checkSignal, onAbort } from "../../protocol/on-abort.js";
import { checkMilliseconds, checkOptions } from "../../protocol/options.js";
import type { AsyncScope } from "../stack/state.js";
import { cancel } from "./abort.js";
import type { BlockOptions, TaskOptions } from "./options.js";
import { needAbortController } from "./signal.js";

function checkBoolean(where: string, name: string, value: unknown): void {
  if (value !== undefined && typeof value !== "boolean")
    throw misuse(where, `${describe(value)} as its ${name}`, "pass a boolean");
}

export const BLOCK_OPTIONS: readonly string[] = ["signal", "timeout", "name"];

export function checkBlockOptions(
  where: string,
  options: TaskOptions,
  known: readonly string[] = BLOCK_OPTIONS,
): void {
  checkOptions(where, options, known);
  const { signal, timeout, name, background, asEntry } = options;
  checkMilliseconds(where, "timeout", timeout);
  if (name !== undefined && typeof name !== "string")
    throw misuse(where, `${describe(name)} as its name`, "pass a string");
  checkBoolean(where, "background", background);
  checkBoolean(where, "asEntry", asEntry);
  if (background && asEntry)
    throw misuse(where, "both background and asEntry", "pass the one that says when it stops");
  if (signal || background || asEntry || timeout !== undefined)
    needAbortController(`${where}() with an option`);
  if (signal !== undefined) checkSignal(where, signal);
}

/** Aborts the scope for a signal that is aborted. Before Node 16.14, and in some polyfills, that has no reason. */
export function heedSignal(scope: AsyncScope, { reason = endingReason() }: AbortSignal): void {
  cancel(scope, reason);
}

/** Aborts the scope as the options say. Gives the function that stops that, and leaves nothing behind. */
export function arm(scope: AsyncScope, { signal, timeout = Infinity, name }: BlockOptions): () => void {
  const stopListening = signal && onAbort(signal, () => heedSignal(scope, signal), scope);
  const timer =
    timeout === Infinity ? undefined : setTimeout(() => cancel(scope, timeoutReason(timeout, name)), timeout);
  return () => {
    stopListening?.();
    clearTimeout(timer);
  };
}
