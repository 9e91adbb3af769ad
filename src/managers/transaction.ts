import { checkFunction, describe, isThenable, misuse } from "../../polyfill/common/misuse.js";
import { refusePromise } from "../engine/stack/enter.js";
import { named } from "../protocol/context.js";
import { isAsyncFunction, markAsync } from "../protocol/function-kind.js";
import { afterThrow, failure } from "../protocol/outcome.js";
import { promiseError } from "../protocol/refusals.js";
import type { AsyncContextManager, ContextManager, NotAsync, Outcome } from "../protocol/types.js";
import { standIn } from "./common/stand-in.js";

/** The steps of a transaction whose value is `T`. `B` is what `begin` returns, and `C` and `R` what the others do. */
export interface TransactionSteps<T, B = T, C = unknown, R = unknown> {
  /**
   * Runs when the manager is entered. Its result is the manager's value, and is passed to `commit` and `rollback`.
   * Without `begin`, the value is `undefined`.
   */
  begin?: () => B;
  /** Required. Runs at the exit if the outcome is a success. */
  commit: (value: T) => C;
  /**
   * Required. Runs at the exit if the outcome is a failure or unknown, and after a `commit` that throws. `outcome`
   * says which.
   */
  rollback: (value: T, outcome: Outcome) => R;
}

type AnySteps = TransactionSteps<unknown>;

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
 * Makes a manager that commits if the code inside it is known to have succeeded, and otherwise rolls back. It also
 * rolls back if `commit` throws. It never swallows an error.
 *
 * The manager can be entered any number of times, and each time is a new transaction. If a step returns a promise,
 * use {@link asyncTransaction}.
 *
 * @example
 * const saving = transaction({ commit: () => renameSync("a.tmp", "a"), rollback: () => rmSync("a.tmp") });
 * withContext(saving, () => writeFileSync("a.tmp", "text"));
 */
export function transaction<T, C = unknown, R = unknown, P = never>(
  steps: TransactionSteps<T, T, C, R> & { begin: object } & NotAsync<P>,
): ContextManager<T, void>;
// Without `begin`, the value is `undefined`.
export function transaction<T = undefined, C = unknown, R = unknown, P = never>(
  steps: TransactionSteps<T | undefined, T, C, R> & NotAsync<P>,
): ContextManager<T | undefined, void>;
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
 * Makes an async manager that commits if the code inside it is known to have succeeded, and otherwise rolls back. It
 * is {@link transaction} with steps that are awaited.
 *
 * @example
 * await stack.enterContext(asyncTransaction({
 *   begin: () => db.exec("BEGIN"), commit: () => db.exec("COMMIT"), rollback: () => db.exec("ROLLBACK"),
 * }));
 */
export function asyncTransaction<B>(
  steps: TransactionSteps<Awaited<B>, B> & { begin: object },
): AsyncContextManager<Awaited<B>, void>;
// Without `begin`, the value is `undefined`.
export function asyncTransaction<B = undefined>(
  steps: TransactionSteps<Awaited<B> | undefined, B>,
): AsyncContextManager<Awaited<B> | undefined, void>;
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
