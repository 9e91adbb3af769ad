// The start of an async unwinding: waiting for the blocks, and gathering the facts for the verdict.
import { oldestOf } from "../../../polyfill/errors/chain.js";
import { endingReason } from "../../protocol/abort-error.js";
import { isEcho, realErrors } from "../../protocol/echo.js";
import { isFailure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import type { AsyncScope } from "../stack/state.js";
import { abortScope } from "./abort.js";
import { releaseHeldBlocks, takeResults } from "./group.js";
import { endSignal, interruptionOf, newAbort } from "./signal.js";
import type { WorkState } from "./state.js";
import { verdict } from "./verdict.js";

/** Starts to wait for the blocks, and gives the verdict on all that has happened so far. */
export function beginJoin(work: WorkState, outcome: Outcome): Outcome {
  const { scope, block, group } = work;
  work.isJoining = true;
  const interruption = block?.state === "ended" ? block.interruption : block && interruptionOf(scope);
  if (!interruption && !group?.errors) return outcome;
  const abort = interruption ?? work.abort;
  let errors = group ? takeResults(group).errors : [];
  if (isFailure(outcome)) {
    // Only a block's body is known to have been told to stop. Any other failure, which may be long, is left whole
    // unless it began as this very abort.
    const hasHeard = abort && (interruption || isEcho(oldestOf(outcome.error), abort.reason, "linked"));
    errors = errors.concat(
      hasHeard ? realErrors(outcome.error, abort.reason, interruption ? "alike" : "linked") : [outcome.error],
    );
  }
  // A task's failure may have interrupted the code that used this stack, so that counts as cut short even with no block.
  return verdict({ outcome, errors, abort, cutShort: interruption ? "body" : "blocks" });
}

/** Aborts the signal and the blocks as soon as no success depends on them. */
export function continueJoin(work: WorkState, outcome: Outcome): void {
  const { group } = work;
  if (group?.foreground) releaseHeldBlocks(group);
  if (outcome.status === "success" && group?.foreground) return;
  work.isJoining = false;
  if (group?.newest) abortForEnding(work.scope, outcome);
  else endSignal(work, outcome);
}

export function abortForEnding(scope: AsyncScope, outcome: Outcome): void {
  abortScope(scope, newAbort("ending", endingReason(isFailure(outcome) ? outcome : undefined)));
}

/** The verdict on what has come of the blocks since the last one. */
export function finishJoin({ group, abort }: WorkState, outcome: Outcome): Outcome {
  if (!group?.errors && !group?.cutShort) return outcome;
  const { errors, cutShort } = takeResults(group);
  return verdict({
    outcome,
    errors: isFailure(outcome) ? [outcome.error, ...errors] : errors,
    abort,
    cutShort: cutShort ? "blocks" : "nothing",
  });
}
