import { describe, misuse } from "../../polyfill/misuse.js";

export function checkSignal(where: string, signal: unknown): void {
  if (
    typeof (signal as AbortSignal | null)?.aborted !== "boolean" ||
    !(signal as AbortSignal).addEventListener
  ) {
    throw misuse(where, `${describe(signal)} as its signal`, "pass an AbortSignal, as in controller.signal");
  }
}

type Watch = [callbacks: Set<() => void>, listener: () => void];

/** One listener for each signal, however many wait: a runtime's list of listeners is slow when long, and warns. */
const watches: WeakMap<AbortSignal, Watch> = /* @__PURE__ */ new WeakMap();

/** Calls back once `signal` is aborted, or at once if it is. Gives the function that cancels that. */
export function onAbort(signal: AbortSignal, callback: () => void): (() => void) | undefined {
  if (signal.aborted) return void callback();
  const [callbacks, listener]: Watch = watches.get(signal) ?? [
    new Set(),
    (): void => callbacks.forEach((each) => each()),
  ];
  watches.set(signal, [callbacks.add(callback), listener]);
  // A listener that is there already is not added again.
  signal.addEventListener("abort", listener);
  return () => {
    if (callbacks.delete(callback) && !callbacks.size) signal.removeEventListener("abort", listener);
  };
}
