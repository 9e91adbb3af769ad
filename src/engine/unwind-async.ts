import { attempt, NativePromise } from "../protocol/native-promise.js";
import { asExitResult } from "../protocol/outcome.js";
import type { Outcome } from "../protocol/types.js";
import { handBack } from "./owner.js";
import type { AsyncScope } from "./scope.js";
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
