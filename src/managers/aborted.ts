import { NativePromise } from "../protocol/native-promise.js";
import { checkSignal, onAbort } from "../protocol/on-abort.js";
import type { Signal } from "../protocol/types.js";

/** One promise for each signal, so that a loop which asks again and again adds nothing. */
const promises: WeakMap<Signal, Promise<void>> = /* @__PURE__ */ new WeakMap();

/**
 * Resolves once `signal` is aborted, or at once if it is. It never rejects.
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
