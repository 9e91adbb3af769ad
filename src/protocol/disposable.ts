import { dispose, expose, standIns } from "../../polyfill/symbols.js";

/** Makes `target` a disposable that calls `close` at most once. */
export function disposable<T extends object>(target: T, close: () => void): T & Disposable {
  let pending: (() => void) | undefined = close;
  const method = (): void => {
    const run = pending;
    pending = undefined;
    run?.();
  };
  // An ordinary property, so that `{ ...result }` is disposable too.
  (target as T & Disposable)[dispose] = method;
  if (standIns) expose(target, "dispose", method);
  return target as T & Disposable;
}
