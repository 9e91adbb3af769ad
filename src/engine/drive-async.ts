import { failure, raise, SUCCESS } from "../protocol/outcome.js";
import { Flag, type Scope } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";

/** The async twin of `drive`. `value` may be the promise of an entering, which is undone too if it fails late. */
export async function driveAsync<T>(
  scope: Scope,
  body: (value: T) => unknown,
  value: T | Promise<T>,
): Promise<unknown> {
  let outcome = SUCCESS;
  let result: unknown;
  try {
    result = await body(value instanceof Promise ? await value : value);
  } catch (error) {
    outcome = failure(error);
  }
  scope.flags |= Flag.Last;
  await unwindAsync(scope, outcome, raise);
  return result;
}
