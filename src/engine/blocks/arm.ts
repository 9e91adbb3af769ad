// The timer and the listener behind a block's `timeout` and `signal`.
import { endingReason, timeoutReason } from "../../protocol/abort-error.js";
import { onAbort } from "../../protocol/on-abort.js";
import type { AsyncScope } from "../stack/state.js";
import { cancel } from "./abort.js";
import type { BlockOptions } from "./options.js";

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
