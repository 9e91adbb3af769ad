import { checkFunction, describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { refusePromise } from "../engine/stack/enter.js";
import { named } from "../protocol/context.js";
import { isAsyncFunction, markAsync } from "../protocol/function-kind.js";
import { afterThrow, failure } from "../protocol/outcome.js";
import { promiseError } from "../protocol/refusals.js";
import type { AsyncContextManager, ContextManager, NotAsync, Outcome } from "../protocol/types.js";
import { standIn } from "./common/stand-in.js";

interface Steps<B, T, C, R> {
  /** Its result is the manager's value, and is passed to the other two. */
  begin?: () => B;
  commit: (value: T) => C;
  /** `outcome` says why: a failure, which may be that of `commit`, or unknown. */
  rollback: (value: T, outcome: Outcome) => R;
}

type AnySteps = Steps<unknown, unknown, unknown, unknown>;

function manage(name: string, steps: AnySteps, create: () => AsyncContextManager<unknown>): never {
  for (const step of ["commit", "rollback"] as const) {
    if (typeof steps?.[step] !== "function") {
      throw misuse(
        name,
        `${describe(steps?.[step])} for ${step}`,
        "pass { begin?, commit, rollback } as functions",
      );
    }
  }
  // With no `begin` there is no value to keep apart, and the manager can be pushed without entering.
  if (steps.begin === undefined) return create() as never;
  checkFunction(name, steps.begin);
  return standIn(name, create) as never;
}

/**
 * Commits only when success is known. Rolls back on a failure, on an unknown outcome, and when `commit` throws.
 * It never swallows. Re-entrant: each entry begins anew.
 *
 * @example
 * const saving = transaction({ commit: () => renameSync("a.tmp", "a"), rollback: () => rmSync("a.tmp") });
 * withContext(saving, () => writeFileSync("a.tmp", "text"));
 */
export function transaction<T = undefined, C = void, R = void>(
  steps: Steps<T, T, C, R> & NotAsync<T | C | R>,
): ContextManager<T, void>;
export function transaction(steps: AnySteps): unknown {
  if ([steps?.begin, steps?.commit, steps?.rollback].some((step) => step && isAsyncFunction(step))) {
    throw misuse("transaction", "an async function", "use asyncTransaction()");
  }
  const settled = (step: string, result: unknown): void => {
    if (isThenable(result)) throw promiseError(step, result, "use asyncTransaction()");
  };
  return manage("transaction", steps, () => {
    let value: unknown;
    return {
      ...named("transaction"),
      enter() {
        value = steps.begin?.();
        if (!isThenable(value)) return value;
        refusePromise(
          "begin()",
          value,
          (begun, outcome) => steps.rollback(begun, outcome),
          "use asyncTransaction()",
        );
      },
      exit(outcome) {
        if (outcome.status !== "success") return settled("rollback()", steps.rollback(value, outcome));
        let result: unknown;
        try {
          result = steps.commit(value);
        } catch (error) {
          try {
            settled("rollback()", steps.rollback(value, failure(error)));
          } catch (newer) {
            throw afterThrow(failure(error), newer, true).error;
          }
          throw error;
        }
        settled("commit()", result);
      },
    };
  });
}

/**
 * {@link transaction} with steps that are awaited.
 *
 * @example
 * await stack.enterContext(asyncTransaction({
 *   begin: () => db.exec("BEGIN"), commit: () => db.exec("COMMIT"), rollback: () => db.exec("ROLLBACK"),
 * }));
 */
export function asyncTransaction<B = undefined>(
  steps: Steps<B, Awaited<B>, unknown, unknown>,
): AsyncContextManager<Awaited<B>, void>;
export function asyncTransaction(steps: AnySteps): unknown {
  return manage("asyncTransaction", steps, () => {
    let value: unknown;
    return {
      ...named("asyncTransaction"),
      enter: markAsync(async () => (value = await steps.begin?.())),
      async exit(outcome) {
        if (outcome.status !== "success") return void (await steps.rollback(value, outcome));
        try {
          await steps.commit(value);
        } catch (error) {
          try {
            await steps.rollback(value, failure(error));
          } catch (newer) {
            throw afterThrow(failure(error), newer, true).error;
          }
          throw error;
        }
      },
    };
  });
}
