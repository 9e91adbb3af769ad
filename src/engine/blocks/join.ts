// The start of an async unwinding: waiting for the blocks and the entries in flight, and gathering the verdict's facts.
import { oldestOf } from "../../../polyfill/error-chain.js";
import { endingReason } from "../../protocol/abort-error.js";
import { hasAbortShape, isEcho, realErrors } from "../../protocol/echo.js";
import { keepOnly } from "../../protocol/joined.js";
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { abortScope } from "./abort.js";
import { releaseHeldBlocks, setWasCutShort, takeResults } from "./group.js";
import { begin, isBusy, stopJoining } from "../stack/scope.js";
import { endSignal, interruptionOf, newAbort } from "./signal.js";
import { type AsyncScope, Phase } from "../stack/state.js";
import { verdict } from "./verdict.js";

/** Starts an unwinding, and gives the verdict on all that has happened so far. */
export function beginJoin(scope: AsyncScope, given: Outcome): Outcome {
  const outcome = begin(scope, Phase.Joining, given);
  const { block, group } = scope;
  if (group) setWasCutShort(group, false);
  const interruption = block?.state === "ended" ? block.interruption : block && interruptionOf(scope);
  if (!interruption && !group?.errors) return outcome;
  const abort = interruption ?? scope.abort;
  let errors = group ? takeResults(group).errors : [];
  if (isFailure(outcome)) {
    // Only a block's body is known to have been told to stop. Any other failure, which may be long, is left whole
    // unless it began as this very abort.
    const hasHeard = abort && (interruption || isEcho(oldestOf(outcome.error), abort.reason, false));
    errors = errors.concat(
      hasHeard ? realErrors(outcome.error, abort.reason, !!interruption) : [outcome.error],
    );
  }
  // A task has failed while the stack was in use, so that use may have been cut short, even if it is no body.
  return verdict({ outcome, errors, abort, cutShort: interruption ? "body" : "blocks" });
}

/** Aborts the signal and the blocks as soon as no success depends on them, and tells whether any work is left. */
export function mustWait(scope: AsyncScope, outcome: Outcome): boolean {
  const { group } = scope;
  if (scope.phase === Phase.Joining && group?.foreground) releaseHeldBlocks(group);
  if (scope.phase === Phase.Joining && !(outcome.status === "success" && group?.foreground)) {
    stopJoining(scope);
    if (group?.newest) abortForEnding(scope, outcome);
    else endSignal(scope, outcome.status === "success");
  }
  return isBusy(scope);
}

export function abortForEnding(scope: AsyncScope, outcome: Outcome): void {
  abortScope(scope, newAbort("ending", endingReason(isFailure(outcome) ? outcome : undefined)));
}

/** The verdict on what has come of the blocks since the last one. */
export function finishJoin({ group, abort }: AsyncScope, outcome: Outcome): Outcome {
  if (!group?.errors && !group?.cutShort) return outcome;
  const { errors, cutShort } = takeResults(group);
  // A child that was cut short by the failure of a task among the entries has only repeated that.
  const isNews = (error: unknown): boolean =>
    !(hasAbortShape(error) && errors.includes((error as Error).cause));
  const before = !isFailure(outcome) ? [] : errors.length ? keepOnly(outcome.error, isNews) : [outcome.error];
  return verdict({
    outcome,
    errors: before.concat(errors),
    abort,
    cutShort: cutShort ? "blocks" : "nothing",
  });
}
