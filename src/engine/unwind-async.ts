import { attempt, NativePromise } from "../protocol/native-promise.js";
import { asExitResult, raise, UNKNOWN } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { handBack } from "./owner.js";
import { type AsyncScope, Flag } from "./scope.js";
import { startUnwinding } from "./unwinding.js";

/** Unwinds, and resolves to `conclude(reached, given)`, which spares each caller a second promise. */
export function unwindAsync<R>(
  scope: AsyncScope,
  given: Outcome,
  conclude: (reached: Outcome, given: Outcome) => R,
): Promise<R> {
  return new NativePromise((resolve, reject) => {
    startUnwinding(scope, given, (reached) => {
      try {
        resolve(conclude(reached, given));
      } catch (error) {
        reject(error);
      }
    });
  });
}

/** Unwinds as a manager's `exit`. */
export function exitAsync(scope: AsyncScope, outcome: Outcome): Promise<boolean> {
  return attempt(() =>
    unwindAsync(scope, handBack(scope, outcome), (reached) => asExitResult(reached, outcome)),
  );
}

/** A stack's `disposeAsync`. It resolves at once if the scope is ending already, as TC39's does. */
export function sealAndUnwind(scope: AsyncScope): Promise<void> {
  const { flags } = scope;
  scope.flags |= Flag.Sealed;
  // With nothing to unwind either (benchmark: "empty async stack").
  return flags & (Flag.Sealed | Flag.Last) || !(scope.top || scope.work || scope.extras || scope.unwinding)
    ? NativePromise.resolve()
    : unwindAsync(scope, UNKNOWN, raise);
}
