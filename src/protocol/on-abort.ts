import { describe, misuse } from "../../polyfill/misuse.js";
import { abortError } from "./abort-error.js";
import { noop } from "./noop.js";

export function checkSignal(where: string, signal: unknown): void {
  const { aborted, addEventListener } = Object(signal) as AbortSignal;
  if (typeof aborted !== "boolean" || typeof addEventListener !== "function") {
    throw misuse(where, `${describe(signal)} as its signal`, "pass an AbortSignal, as in controller.signal");
  }
}

type Callback = (reason: unknown) => void;

/** One listener for each signal, however many wait: a runtime's list of listeners is slow when long, and warns. */
const watches: WeakMap<AbortSignal, { callbacks: Set<Callback>; listener: () => void }> =
  /* @__PURE__ */ new WeakMap();

/** Calls back once `signal` is aborted, or at once if it is. Gives the function that cancels that. */
export function onAbort(signal: AbortSignal, callback: Callback): () => void {
  if (signal.aborted) {
    callback(reasonIn(signal));
    return noop;
  }
  let watch = watches.get(signal);
  if (watch === undefined) {
    const callbacks = new Set<Callback>();
    const listener = (): void => callbacks.forEach((each) => each(reasonIn(signal)));
    watches.set(signal, (watch = { callbacks, listener }));
    signal.addEventListener("abort", listener, { once: true });
  }
  const { callbacks, listener } = watch;
  callbacks.add(callback);
  return () => {
    if (!callbacks.delete(callback) || callbacks.size) return;
    watches.delete(signal);
    signal.removeEventListener("abort", listener);
  };
}

/** Before Node 16.14, and in some polyfills, a signal has no reason. */
function reasonIn({ reason = abortError("AbortError", "The signal was aborted") }: AbortSignal): unknown {
  return reason;
}
