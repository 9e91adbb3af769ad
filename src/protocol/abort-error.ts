import { define } from "../../polyfill/symbols.js";
import { carries } from "./outcome.js";

/** A signal's reason, of the class that the runtime uses for its own. `failure` holds its cause, if it has one. */
export function abortError(name: string, message: string, failure?: { readonly error: unknown }): Error {
  const reason = globalThis.DOMException
    ? new DOMException(message, name)
    : Object.assign(new Error(message), { name });
  if (failure) define(reason, "cause", failure.error);
  return reason;
}

/** The errors that cleanups have thrown. "Rollback failed" is news, even with an abort as its cause. */
export const fromCleanups: WeakSet<object> = /* @__PURE__ */ new WeakSet();

export function isAbortError(error: unknown): boolean {
  return (error as Error | null)?.name === "AbortError";
}

/** Whether `error` only repeats an abort: it is the reason, or leads to it through `cause`. */
export function isEcho(error: unknown, reason: unknown): boolean {
  return (
    reason !== undefined &&
    carries(error, reason, ["cause"]) &&
    (error === reason || isAbortError(error) || !fromCleanups.has(error as object))
  );
}
