import { describe, misuse } from "../../polyfill/misuse.js";

export function checkSignal(where: string, signal: unknown): void {
  if (
    typeof (signal as AbortSignal | null)?.aborted !== "boolean" ||
    !(signal as AbortSignal).addEventListener
  ) {
    throw misuse(where, `${describe(signal)} as its signal`, "pass an AbortSignal, as in controller.signal");
  }
}

/** Each callback, with the scope that it passes the abort on to, if any. */
type Callbacks = Map<() => void, object | undefined>;

/** On our listener, so that a shutdown in the other build finds them too. */
const callbacksKey: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.onAbort.1");

type Listener = (() => void) & { readonly [callbacksKey]: Callbacks };

/** One listener for each signal, however many wait: a runtime's list of listeners is slow when long, and warns. */
const listeners: WeakMap<AbortSignal, Listener> = /* @__PURE__ */ new WeakMap();

function newListener(signal: AbortSignal): Listener {
  const callbacks: Callbacks = new Map();
  const listener = (): void => {
    // Node keeps a signal from `AbortSignal.any` alive for as long as it has a listener.
    signal.removeEventListener("abort", listener);
    callbacks.forEach((_, callback) => callback());
  };
  listener[callbacksKey] = callbacks;
  return listener;
}

/** The scopes that a listener of ours passes an abort on to, if that is all it does. Then it waits for nothing itself. */
export function followersOf(listener: object): object[] | undefined {
  const callbacks = (listener as Partial<Listener>)[callbacksKey];
  const followers = callbacks && [...callbacks.values()];
  return followers?.every((follower) => follower !== undefined) ? followers : undefined;
}

/**
 * Calls back once `signal` is aborted, or at once if it is. Gives the function that cancels that.
 * `follower` is the scope that the callback aborts, if any.
 */
export function onAbort(
  signal: AbortSignal,
  callback: () => void,
  follower?: object,
): (() => void) | undefined {
  if (signal.aborted) return void callback();
  const listener = listeners.get(signal) ?? newListener(signal);
  const callbacks = listener[callbacksKey].set(callback, follower);
  listeners.set(signal, listener);
  // A listener that is there already is not added again.
  signal.addEventListener("abort", listener);
  return () => {
    if (callbacks.delete(callback) && !callbacks.size) signal.removeEventListener("abort", listener);
  };
}
