import { define } from "../../../polyfill/common/define.js";

/**
 * Makes a controller whose signal has `reason` and `throwIfAborted`, which React Native 0.86 and Node before 16.17 lack.
 * A task that stops with `throw signal.reason` would otherwise fail with `undefined`, and not echo its abort.
 */
export function newController(): AbortController {
  const controller = new AbortController();
  const { signal } = controller;
  if (Reflect.has(signal, "reason") && Reflect.has(signal, "throwIfAborted")) return controller;
  define(signal, "reason", undefined, false);
  define(signal, "throwIfAborted", (): void => {
    if (signal.aborted) throw signal.reason;
  });
  return {
    signal,
    abort(reason: unknown): void {
      // Before the listeners run, since they may read it.
      if (!signal.aborted) define(signal, "reason", reason, false);
      controller.abort(reason);
    },
  };
}
