// Running a body, and then unwinding with its real outcome.
import { disposerOf } from "../../../polyfill/entry.js";
import { checkFunction, isThenable, misuse } from "../../../polyfill/common/misuse.js";
import { kindOf } from "../../protocol/function-kind.js";
import { failure, isFailure, raise } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { disposeDropped, ifDropped } from "./moved.js";
import { outcomeOf } from "./result.js";
import { sealAfterUnwinding } from "./scope.js";
import type { Scope } from "./state.js";
import { unwind } from "./unwind.js";

export function checkBody(where: string, body: unknown): void {
  checkFunction(where, body);
  // Its code would run only after the exit.
  if (kindOf(body)?.includes("Generator"))
    throw misuse(where, "a generator function", "use contextDecorator()");
}

function finish(scope: Scope, outcome: Outcome, result?: unknown): unknown {
  sealAfterUnwinding(scope);
  let reached = unwind(scope, outcome);
  const dropped = isFailure(reached) && ifDropped(scope, result, disposerOf);
  if (dropped) {
    disposeDropped(scope, dropped);
    reached = unwind(scope, reached);
  }
  raise(reached);
  return result;
}

/** Runs `body(value)`, then unwinds with the real outcome and seals. */
export function drive<T>(scope: Scope, body: (value: T) => unknown, value: T, where: string): unknown {
  let result: unknown;
  scope.hasBody = true;
  try {
    result = body(value);
    if (isThenable(result)) return finishLater(scope, result, where);
  } catch (error) {
    return finish(scope, failure(error));
  }
  return finish(scope, outcomeOf(scope, result, where), result);
}

// Apart from `drive`, so that these closures cost a sync body nothing (benchmark: "run").
function finishLater(scope: Scope, pending: PromiseLike<unknown>, where: string): Promise<unknown> {
  return Promise.resolve(pending).then(
    (result) => finish(scope, outcomeOf(scope, result, where), result),
    (error) => finish(scope, failure(error)),
  );
}
