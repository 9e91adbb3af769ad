import { NativePromise } from "../protocol/native-promise.js";
import { checkSignal, onAbort } from "../protocol/on-abort.js";
import type { Signal } from "../protocol/types.js";

/** One promise for each signal, so that a loop which asks again and again adds nothing. */
const promises: WeakMap<Signal, Promise<void>> = /* @__PURE__ */ new WeakMap();

/**
 * Returns a promise that resolves when `signal` is aborted, or at once if it already is. The promise never rejects.
 * Await it in a body that has nothing to do but keep its resources open until it is told to stop.
 *
 * @example
 * stack.spawn(async (task) => { await aborted(task.signal); }, { background: true });
 */
export function aborted(signal: Signal): Promise<void> {
  checkSignal("aborted", signal);
  const promise =
    promises.get(signal) ?? new NativePromise<void>((resolve) => onAbort(signal, () => resolve()));
  promises.set(signal, promise);
  return promise;
}
