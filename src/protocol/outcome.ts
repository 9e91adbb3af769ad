import { isSuppressed } from "../../polyfill/errors/chain.js";
import { isObject } from "../../polyfill/common/misuse.js";
import { joinErrors } from "../../polyfill/suppressed-error.js";
import { define } from "../../polyfill/common/define.js";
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

/**
 * Whether `error` is `inner`, or leads to it through the properties in `links`. Any but `cause` counts only on a joined
 * error. The search skips what is in `searched`, and adds to it.
 */
export function carries(
  error: unknown,
  inner: unknown,
  links: string[],
  searched: Set<unknown> = new Set(),
): boolean {
  const found = [error];
  try {
    for (const each of found) {
      if (Object.is(each, inner)) return true;
      if (!isObject(each) || searched.has(each)) continue;
      searched.add(each);
      for (const link of links) {
        if (link in each && (link === "cause" || isSuppressed(each))) found.push(each[link as keyof object]);
      }
    }
  } catch {
    // A getter that throws must not stop the unwinding. Wrapping keeps both errors.
  }
  return false;
}

/**
 * For the newest link of a chain, the errors that were searched before it was made, and so cannot lead to it.
 * Without this, many exits whose errors share a long cause would each walk all of it.
 */
const searchedBefore: WeakMap<object, Set<unknown>> = /* @__PURE__ */ new WeakMap();

/**
 * The outcome after a cleanup threw. `shown` says that it was an exit, which saw the outcome and
 * may have replaced its error, or thrown one that leads to it.
 */
export function afterThrow(outcome: Outcome, error: unknown, shown?: boolean): Failure {
  if (!isFailure(outcome) || (shown && isReplacement(outcome, error))) return failure(error, outcome);
  const older = outcome.error;
  let searched = searchedBefore.get(older as object);
  // It passes to one link only, since a search that succeeds adds errors that do lead to `older`.
  if (searched) searchedBefore.delete(older as object);
  if (shown) {
    // A cleanup may throw an error again, with a new cause.
    (searched ??= new Set()).delete(error);
    if (carries(error, older, ["cause", "suppressed"], searched)) return failure(error, outcome);
  }
  const joined = joinErrors(error, older);
  if (searched) searchedBefore.set(joined, searched);
  return failure(joined, outcome);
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
