import { without } from "../protocol/joined.js";
import { NativePromise } from "../protocol/native-promise.js";
import { afterThrow, failure, isFailure, withoutError } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { add, Flag, newAsyncScope } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";
import { advance, type Unwinding } from "./unwinding.js";

/** Starts every cleanup before it awaits any. Errors join in the order in which the cleanups started. */
export function exitTogether(self: Unwinding): void {
  const { scope, outcome: shown } = self;
  const branches: Promise<Outcome>[] = [];
  for (let entry = scope.top; entry !== undefined; entry = scope.top) {
    scope.top = entry.next;
    // An unwinding each, so that a shutdown can give up on one alone.
    const branch = newAsyncScope();
    branch.flags = scope.flags & Flag.KeepsFailure;
    add(branch, entry);
    // A copy each, since an exit may mark the failure that it was shown as replaced.
    const copy = isFailure(shown) ? failure(shown.error, shown) : shown;
    branches.push(unwindAsync(branch, copy, (reached) => reached));
  }
  void NativePromise.all(branches).then((reached) => {
    self.outcome = merge(shown, reached);
    advance(self);
  });
}

function merge(shown: Outcome, branches: Outcome[]): Outcome {
  let outcome = shown;
  const errors = branches.flatMap((reached) => {
    const own = isFailure(reached)
      ? without(reached.error, (each) => isFailure(shown) && Object.is(each, shown.error))
      : [];
    // With nothing taken out, the branch has swallowed the failure that it was shown, or replaced it.
    if (!isFailure(reached) || own.includes(reached.error)) outcome = withoutError(shown);
    return own;
  });
  for (const error of errors) outcome = afterThrow(outcome, error);
  return outcome;
}
