import { describe, misuse } from "../../polyfill/common/misuse.js";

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

/** On our listener, so that a shutdown in another copy finds them too. */
const callbacksKey: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.onAbort.2");

type Listener = (() => void) & { readonly [callbacksKey]: Callbacks };

/** One listener for each signal, however many wait: a runtime's list of listeners is slow when long, and warns. */
const listeners: WeakMap<AbortSignal, Listener> = /* @__PURE__ */ new WeakMap();

/**
 * Listens once, in a way that an earlier listener cannot stop with `stopImmediatePropagation`. Node has a function for
 * that, which we can reach from 20.16 on. Browsers call capturing listeners first.
 */
function listen(signal: AbortSignal, listener: Listener): void {
  const { process } = globalThis;
  const events = process?.versions?.node ? process.getBuiltinModule?.("events") : undefined;
  if (events?.addAbortListener) events.addAbortListener(signal, listener);
  else signal.addEventListener("abort", listener, { once: true, capture: true });
}

function stopListening(signal: AbortSignal, listener: Listener): void {
  signal.removeEventListener("abort", listener);
  signal.removeEventListener("abort", listener, { capture: true });
}

function newListener(signal: AbortSignal): Listener {
  const callbacks: Callbacks = new Map();
  const listener = (): void => {
    // Anyone can dispatch an event of this name, and that has used the listener up.
    if (!signal.aborted) return listen(signal, listener);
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
  if (callbacks.size === 1) listen(signal, listener);
  return () => {
    if (callbacks.delete(callback) && !callbacks.size) stopListening(signal, listener);
  };
}
