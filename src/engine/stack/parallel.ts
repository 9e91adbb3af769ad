// The branches of a parallel scope, one for each entry, and how their outcomes come together again.
import type { Entry } from "../../../polyfill/entry.js";
import { flatten } from "../../../polyfill/errors/chain.js";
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

/** New errors join in the order in which the cleanups started. One that any branch has swallowed is gone. */
export function merge(shown: Outcome, branches: Outcome[]): Outcome {
  const before = new Set(isFailure(shown) ? errorsOf(shown.error) : []);
  const isShown = (error: unknown): boolean => isFailure(shown) && Object.is(error, shown.error);
  const added = new Set<unknown>();
  let kept = before;
  for (const reached of branches) {
    // The failure that was shown may be long, so it is not listed again for each branch that has left it whole.
    const parts = isFailure(reached) ? flatten(reached.error, isShown) : [];
    if (!parts.some(isShown)) kept = new Set(parts.filter((part) => kept.has(part)));
    for (const part of parts) if (!before.has(part) && !isShown(part)) added.add(part);
  }
  const isWhole = kept.size === before.size;
  const left = isWhole ? [] : [...before].filter((error) => kept.has(error));
  const start = isWhole ? shown : withoutError(shown);
  return [...left, ...added].reduce((outcome: Outcome, error) => afterThrow(outcome, error), start);
}
