// Which outcome the entries see, and what they cannot change about it. All here is pure.
import { oldestOf } from "../../../polyfill/error-chain.js";
import { hasAbortShape, isEcho } from "../../protocol/echo.js";
import { errorsOf } from "../../protocol/joined.js";
import {
  afterThrow,
  carries,
  doubted,
  failure,
  isFailure,
  UNKNOWN,
  withoutError,
} from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import type { Abort } from "./state.js";

export interface Facts {
  /** How the body ended, or what the stack was closed with. */
  readonly outcome: Outcome;
  /** The errors of the body and the tasks that are no echoes, oldest first. */
  readonly errors: unknown[];
  readonly abort: Abort | undefined;
  /** What did not run to its end. `"body"` says nothing of the blocks. */
  readonly cutShort: "nothing" | "blocks" | "body";
}

function leadsTo(error: unknown, inner: unknown): boolean {
  return oldestOf(error) === inner || carries(error, inner, ["cause", "suppressed", "error"]);
}

export function verdict(facts: Facts): Outcome {
  const errors = errorsToThrow(facts);
  const outcome = errors.length > 0 ? failWith(errors, facts) : facts.outcome;
  // Swallowing the error would not do the work that is missing.
  return facts.cutShort === "nothing" ? outcome : doubted(outcome);
}

function errorsToThrow({ outcome, errors, abort, cutShort }: Facts): unknown[] {
  // An unknown outcome claims no success, so the abort's reason need not be thrown to prevent one.
  if (!abort || cutShort === "nothing" || outcome.status === "unknown") return errors;
  const { reason, source } = abort;
  if (errors.length > 0) {
    // A task's failure explains its own abort.
    return source !== "outside" || errors.some((error) => leadsTo(error, reason))
      ? errors
      : [reason, ...errors];
  }
  if (!isFailure(outcome) || hasAbortShape(outcome.error)) return [reason];
  // The body has wrapped the abort in its own error. That stays first, since `realErrors` takes later ones for a cleanup's.
  return leadsTo(outcome.error, reason) ? [outcome.error] : [outcome.error, reason];
}

/** Joins the errors so that none arrives twice. One that wraps all before it stands for them. */
function failWith(errors: unknown[], { outcome, abort }: Facts): Outcome {
  if (errors.length === 1) return failure(errors[0], outcome);
  const seen = new Set<unknown>();
  outcome = withoutError(outcome);
  for (const error of new Set(errors)) {
    const parts = errorsOf(error);
    const news = parts.filter((part) => !seen.has(part));
    for (const part of news) seen.add(part);
    for (const each of news.length === parts.length ? [error] : news) {
      // The reason has the first failure as its cause. An error that wraps the reason leads to that failure by accident,
      // so it does not stand for it.
      outcome = afterThrow(outcome, each, isFailure(outcome) && !(abort && leadsTo(each, abort.reason)));
    }
  }
  return outcome;
}

/**
 * An exit has turned the outcome from `before` into `after`. This puts back what no entry can swallow: the reason of
 * an abort from `outside`, and the fact that the body met with an `interruption`.
 */
export function keepAbort(
  before: Outcome,
  after: Outcome,
  outside: Abort | undefined,
  interruption: Abort | undefined,
): Outcome {
  if (!isFailure(before)) return after;
  if (isFailure(after) && leadsTo(after.error, before.error)) {
    // A bare echo, such as the error of a stream that the signal destroyed, must not take the reason's place.
    const wasReason = outside && Object.is(before.error, outside.reason);
    return wasReason && isEcho(after.error, outside.reason, "bare") ? before : after;
  }
  if (outside && leadsTo(before.error, outside.reason)) {
    const kept = failure(outside.reason, UNKNOWN);
    if (!isFailure(after)) return kept;
    return leadsTo(after.error, outside.reason) ? after : afterThrow(kept, after.error);
  }
  return interruption && !isFailure(after) ? failure(interruption.reason, UNKNOWN) : after;
}
