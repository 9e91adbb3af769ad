// The branches of a parallel scope, one for each entry, and how their outcomes come together again.
import type { Entry } from "../../../polyfill/entry.js";
import { errorsOf } from "../../protocol/joined.js";
import { afterThrow, failure, isFailure, withoutError } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { add } from "./entries.js";
import { AsyncScope } from "./state.js";

export function branchFor(scope: AsyncScope, entry: Entry): AsyncScope {
  const branch = new AsyncScope(scope.newWork);
  branch.maySwallow = scope.maySwallow;
  scope.work?.shareWith(branch);
  add(branch, entry);
  return branch;
}

/** Each branch is shown a failure of its own, since an exit may mark it as replaced. */
export function copyOf(outcome: Outcome): Outcome {
  return isFailure(outcome) ? failure(outcome.error, outcome) : outcome;
}

function errorsIn(outcome: Outcome): unknown[] {
  return isFailure(outcome) ? errorsOf(outcome.error) : [];
}

/** New errors join in the order in which the cleanups started. One that any branch has swallowed is gone. */
export function merge(shown: Outcome, branches: Outcome[]): Outcome {
  const before = new Set(errorsIn(shown));
  const swallowed = new Set<unknown>();
  const added = new Set<unknown>();
  for (const reached of branches) {
    const after = new Set(errorsIn(reached));
    for (const error of before) if (!after.has(error)) swallowed.add(error);
    for (const error of after) if (!before.has(error)) added.add(error);
  }
  const left = swallowed.size > 0 ? [...before].filter((error) => !swallowed.has(error)) : [];
  const start = swallowed.size > 0 ? withoutError(shown) : shown;
  return [...left, ...added].reduce((outcome: Outcome, error) => afterThrow(outcome, error), start);
}
