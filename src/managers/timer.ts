import { checkFunction } from "../../polyfill/common/misuse.js";
import { singleUse } from "../protocol/single-use.js";

/** Milliseconds on a monotonic clock. Node 14 has no global `performance`. */
function now(): number {
  if (typeof performance !== "undefined") return performance.now();
  return typeof process !== "undefined" ? Number(process.hrtime.bigint()) / 1e6 : Date.now();
}

/**
 * Starts a stopwatch, and returns it as a disposable. Its `elapsed` property is the number of milliseconds since the
 * call. Disposing the stopwatch stops it, and calls `onStop` with the final time.
 *
 * @example
 * using _ = timer((elapsed) => console.log(`took ${elapsed} ms`));
 */
export function timer(onStop?: (elapsed: number) => void): Disposable & { readonly elapsed: number } {
  if (onStop !== undefined) checkFunction("timer", onStop);
  const start = now();
  let total: number | undefined;
  const stopwatch = {
    get elapsed(): number {
      return total ?? now() - start;
    },
  };
  return singleUse("timer", stopwatch, () => {
    total = now() - start;
    onStop?.(total);
  });
}
