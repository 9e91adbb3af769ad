// An echo is an error that only repeats an abort. See docs/reference/blocks.md.
import { flatten, isSuppressed } from "../../polyfill/errors/chain.js";
import { isObject } from "../../polyfill/common/misuse.js";
import { errorsOf, keepOnly } from "./joined.js";
import { isFailure } from "./outcome.js";
import type { Outcome } from "./types.js";

/** On an error that a cleanup threw. A registered symbol, so that another copy sees it too. */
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

/** Joined errors whose parts all have the mark, so that the stacks further out need not walk them again. */
const allMarked: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/** Notes what a cleanup threw during `shown`: "rollback failed" is news, even with an abort as its cause. */
export function markCleanupError(thrown: unknown, shown: Outcome): void {
  const isNews = (error: unknown): boolean => !isFailure(shown) || error !== shown.error;
  const parts = flatten(thrown, (link) => !isNews(link) || allMarked.has(link));
  for (const part of parts) if (isNews(part)) mark(part);
  if (isSuppressed(thrown) && parts.every(isNews)) allMarked.add(thrown);
}

/** Many libraries throw these without the signal's reason in them. `CanceledError` is axios's. */
export function hasAbortShape(error: unknown): boolean {
  const name = (error as Error | null | undefined)?.name;
  return name === "AbortError" || name === "CanceledError";
}

/**
 * How much counts as an echo. Each policy takes in the one before it.
 * - `"bare"`: the reason, and an `AbortError` whose causes lead to it. These say nothing that the reason does not.
 * - `"linked"`: any error whose causes lead to the reason. For code that may have listened to the signal.
 * - `"alike"`: any error whose causes lead to an `AbortError`. For code that is known to have been told to stop.
 */
export type EchoPolicy = "bare" | "linked" | "alike";

/** The whole rule for echoes. test/protocol/echo.node.test.ts has it as a table. */
export function isEcho(error: unknown, reason: unknown, policy: EchoPolicy): boolean {
  const chain = new Set([error]);
  let hasShape = false;
  let mustLeadToReason = policy !== "alike";
  try {
    for (const each of chain) {
      if (Object.is(each, reason)) return true;
      if (!isObject(each)) break;
      const isCleanups = fromCleanup in each || frozen.has(each);
      const { cause } = each as Error;
      if (hasAbortShape(each)) hasShape = true;
      else if (isCleanups || isSuppressed(each) || (policy === "bare" && each === error)) return false;
      if (cause === undefined) break;
      // Nothing tells a cleanup to stop, so an abort with another cause is its own failure, such as a missed deadline.
      mustLeadToReason ||= isCleanups;
      chain.add(cause);
    }
  } catch {
    // A getter that throws must not cost an error.
    return false;
  }
  return hasShape && !mustLeadToReason;
}

/**
 * What `error` holds besides echoes of `reason`, oldest first. With no echo in it, that is `error` itself.
 * It marks the errors of cleanups, which could not be told once they are taken out.
 */
export function realErrors(error: unknown, reason: unknown, policy: EchoPolicy): unknown[] {
  // Only the oldest can be a body's. The others are from cleanups, even if `using` or a native stack ran those.
  errorsOf(error).slice(1).forEach(mark);
  return keepOnly(error, (each) => !isEcho(each, reason, policy));
}
