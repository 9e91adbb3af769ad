import { isObject } from "../../polyfill/misuse.js";
import { joinErrors } from "../../polyfill/suppressed-error.js";
import { define } from "../../polyfill/symbols.js";
import type { Outcome } from "./types.js";

// A failure carries two hidden facts. They sit on the outcome, under registered symbols, so that they pass
// through any manager that forwards it to an inner stack, even one from another copy of this library.
const unsure: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.unsure");
const replacement: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.replacement");

export type Failure = Extract<Outcome, { status: "failure" }> & {
  /** The unwinding began as unknown, so swallowing this failure proves no success. */
  [unsure]?: true;
  /** An exit has dealt with this failure, and throws this error in its place. */
  [replacement]?: [unknown];
};

export const SUCCESS: Outcome = /* @__PURE__ */ Object.freeze({ status: "success" });
export const UNKNOWN: Outcome = /* @__PURE__ */ Object.freeze({ status: "unknown" });

export function isFailure(outcome: Outcome): outcome is Failure {
  return outcome.status === "failure";
}

/** What the outcome is, or returns to, with no error in flight. */
export function withoutError(outcome: Outcome): Outcome {
  return isFailure(outcome) ? (outcome[unsure] ? UNKNOWN : SUCCESS) : outcome;
}

/** A failure that interrupts `before`. */
export function failure(error: unknown, before: Outcome = SUCCESS): Failure {
  const outcome: Failure = { status: "failure", error };
  if (withoutError(before).status === "unknown") define(outcome, unsure, true);
  return outcome;
}

/** Whether `error` is `inner`, or leads to it through the properties in `links`. */
export function carries(error: unknown, inner: unknown, links: string[]): boolean {
  const seen = new Set([error]);
  try {
    for (const each of seen) {
      if (Object.is(each, inner)) return true;
      for (const link of links) {
        if (isObject(each) && link in each) seen.add((each as Record<string, unknown>)[link]);
      }
    }
  } catch {
    // A getter that throws must not stop the unwinding. Wrapping keeps both errors.
  }
  return false;
}

/**
 * The outcome after a cleanup threw. `shown` says that it was an exit, which saw the outcome and
 * may have replaced its error, or thrown one that leads to it.
 */
export function afterThrow(outcome: Outcome, error: unknown, shown?: boolean): Failure {
  const covers = (): boolean =>
    isReplacement(outcome, error) || carries(error, (outcome as Failure).error, ["cause", "suppressed"]);
  const wrap = isFailure(outcome) && !(shown && covers());
  return failure(wrap ? joinErrors(error, outcome.error) : error, outcome);
}

/** What is left of an outcome for code whose own success it does not prove. */
export function doubted(outcome: Outcome): Outcome {
  return isFailure(outcome) ? failure(outcome.error, UNKNOWN) : UNKNOWN;
}

/** From an exit: throws `error` in place of the failure that it was shown, and not on top of it. */
export function replace(shown: Outcome, error: unknown): never {
  if (isFailure(shown)) define(shown, replacement, [error]);
  throw error;
}

export function isReplacement(shown: Outcome, error: unknown): boolean {
  return isFailure(shown) && !!shown[replacement]?.includes(error);
}

/** Turns the outcome that an inner unwinding reached into the result of an exit that was shown `shown`. */
export function asExitResult(reached: Outcome, shown: Outcome): boolean {
  if (!isFailure(reached)) return isFailure(shown);
  return isFailure(shown) && Object.is(reached.error, shown.error) ? false : replace(shown, reached.error);
}

export function raise(outcome: Outcome): undefined {
  if (isFailure(outcome)) throw outcome.error;
}
