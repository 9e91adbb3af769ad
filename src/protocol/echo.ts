// An echo is an error that only repeats an abort. See docs/blocks.md.
import { isObject } from "../../polyfill/misuse.js";
import { isSuppressed } from "../../polyfill/error-chain.js";
import { errorsOf, keepOnly } from "./joined.js";
import { isFailure } from "./outcome.js";
import type { Outcome } from "./types.js";

/** On an error that a cleanup threw. A registered symbol, so that the other build sees it too. */
const fromCleanup: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.fromCleanup");
/** Such errors that cannot take the mark. */
const frozen: WeakSet<object> = /* @__PURE__ */ new WeakSet();

function mark(error: unknown): void {
  if (!isObject(error)) return;
  try {
    if (!(fromCleanup in error)) Object.defineProperty(error, fromCleanup, { value: true });
  } catch {
    frozen.add(error);
  }
}

/** Notes what a cleanup threw during `shown`: "rollback failed" is news, even with an abort as its cause. */
export function markCleanupError(thrown: unknown, shown: Outcome): void {
  for (const error of errorsOf(thrown)) if (!isFailure(shown) || error !== shown.error) mark(error);
}

/** Many libraries throw these without the signal's reason in them. `CanceledError` is axios's. */
export function hasAbortShape(error: unknown): boolean {
  const name = (error as Error | null | undefined)?.name;
  return name === "AbortError" || name === "CanceledError";
}

/**
 * Whether `error` is `reason`, or leads to it through `cause`. For code that was told to stop, `byShape` counts any
 * abort's error as the reason. A way that leads through a cleanup's error does not count.
 */
export function isEcho(error: unknown, reason: unknown, byShape: boolean): boolean {
  const chain = new Set([error]);
  let shaped = false;
  try {
    for (const each of chain) {
      if (Object.is(each, reason)) return true;
      if (!isObject(each)) break;
      if (hasAbortShape(each)) shaped = true;
      else if (fromCleanup in each || frozen.has(each) || isSuppressed(each)) return false;
      if ("cause" in each) chain.add(each.cause);
    }
  } catch {
    // A getter that throws must not cost an error.
    return false;
  }
  return byShape && shaped;
}

/**
 * What `error` holds besides echoes of `reason`, oldest first. With no echo in it, that is `error` itself.
 * It marks the errors of cleanups, which could not be told once they are taken out.
 */
export function realErrors(error: unknown, reason: unknown, byShape: boolean): unknown[] {
  // Only the oldest can be a body's. The others are from cleanups, even if `using` or a native stack ran those.
  errorsOf(error).slice(1).forEach(mark);
  return keepOnly(error, (each) => !isEcho(each, reason, byShape));
}
