// Which outcome the entries see, and what they cannot change about it. All here is pure.
import { isSuppressed, oldestOf } from "../../../polyfill/errors/chain.js";
import { fieldOf } from "../../../polyfill/errors/text.js";
import { hasPart, leadsTo } from "../../protocol/contents.js";
import { hasAbortShape, isEcho } from "../../protocol/echo.js";
import { errorsOf, keepOnly } from "../../protocol/joined.js";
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

export function verdict(facts: Facts): Outcome {
  const errors = errorsToThrow({ ...facts, errors: withoutRepeats(facts) });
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

/** `error` and its causes. */
function chainOf(error: unknown): unknown[] {
  const chain = new Set([error]);
  for (const each of chain) chain.add(fieldOf(each, "cause") ?? each);
  return [...chain];
}

/** An abort has the failure that brought it about as its cause. */
function isAbort(error: unknown): boolean {
  return hasAbortShape({ name: fieldOf(error, "name") });
}

/**
 * Leaves out what another of the errors says already: a second mention, or the bare abort that it brought about.
 * The outcome's own error may be long, and comes by again for each child, so that is asked and never listed.
 */
function withoutRepeats({ errors, outcome }: Facts): unknown[] {
  if (errors.length < 2) return errors;
  const long =
    isFailure(outcome) && isSuppressed(outcome.error) && errors.includes(outcome.error) && outcome.error;
  const listed = new Set(errors.flatMap((error) => (error === long ? [] : errorsOf(error))));
  const seen = new Set<unknown>();
  const isInLong = (error: unknown): boolean => !!long && hasPart(long, error);
  const isItsAbort = (part: unknown): boolean => {
    const origin = oldestOf(isAbort(part) ? chainOf(part).find((cause) => !isAbort(cause)) : undefined);
    return origin !== undefined && (listed.has(origin) || isInLong(origin));
  };
  const isNews = (part: unknown): boolean =>
    !seen.has(part) && !!seen.add(part) && !isInLong(part) && !isItsAbort(part);
  return [...new Set(errors)].flatMap((error) => {
    if (error !== long) return keepOnly(error, isNews);
    const mayEcho = [...listed].some((part) => !isInLong(part) && leadsTo(long, part));
    return mayEcho ? keepOnly(long, (part) => !isItsAbort(part)) : [long];
  });
}

/** Joins the errors. One that wraps all before it stands for them, unless it leads to them only through an abort. */
function failWith(errors: unknown[], { outcome, abort }: Facts): Outcome {
  if (errors.length === 1) return failure(errors[0], outcome);
  outcome = withoutError(outcome);
  for (const error of errors) {
    const wraps =
      isFailure(outcome) &&
      leadsTo(error, outcome.error) &&
      !(abort && leadsTo(error, abort.reason)) &&
      !errorsOf(error).flatMap(chainOf).some(isAbort);
    outcome = afterThrow(outcome, error, wraps);
  }
  return outcome;
}

/**
 * Whether `after` only repeats an abort: a bare echo in the place of `before`, such as the error of a stream that the
 * signal destroyed, or the reason on top of an error that has it already.
 */
function addsNothing(after: unknown, before: unknown, reason: unknown): boolean {
  if (!isSuppressed(after)) return isEcho(after, reason, "bare");
  return after.suppressed === before && after.error === reason && hasPart(before, reason);
}

/**
 * An exit has turned the outcome from `before` into `after`. This puts back what no entry can swallow: the reason of
 * an abort from `outside`, and the fact that the body met with an `interruption`. `first` is the scope's own abort.
 */
export function keepAbort(
  before: Outcome,
  after: Outcome,
  outside: Abort | undefined,
  interruption: Abort | undefined,
  first?: Abort,
): Outcome {
  if (!isFailure(before)) return after;
  if (isFailure(after) && carries(after.error, before.error, ["cause", "suppressed", "error"])) {
    const isOnlyAbort = (abort: Abort | undefined): boolean =>
      !!abort && addsNothing(after.error, before.error, abort.reason);
    return [outside, first].some(isOnlyAbort) ? before : after;
  }
  if (outside && leadsTo(before.error, outside.reason)) {
    const kept = failure(outside.reason, UNKNOWN);
    if (!isFailure(after)) return kept;
    return leadsTo(after.error, outside.reason) ? after : afterThrow(kept, after.error);
  }
  return interruption && !isFailure(after) ? failure(interruption.reason, UNKNOWN) : after;
}
