import { checkFunction, describe, isThenable, misuse } from "../../polyfill/common/misuse.js";
import { noop } from "../protocol/noop.js";
import { failure, isFailure } from "../protocol/outcome.js";
import { partsOf, prune } from "../protocol/prune.js";
import type { AsyncContextManager, Outcome } from "../protocol/types.js";
import { enterOnce } from "./common/enter-once.js";
import { holds, throwAll } from "./common/side-errors.js";

/**
 * What `fromCallback` takes: a function that passes `callback` to an API, and returns the API's promise. The API may
 * call `callback` with no value only if `T` allows `undefined`.
 */
export type CallbackOwner<T> = (
  callback: ((value: T) => Promise<void>) & (undefined extends T ? (value?: T) => Promise<void> : unknown),
) => PromiseLike<unknown>;

function badOwner(did: string, fix: string): TypeError {
  return misuse("fromCallback", `an owner that ${did}`, fix);
}

/** A promise with its two functions. Nobody has to listen to it. */
function deferred<T>(): { promise: Promise<T>; resolve(value: T): void; reject(error: unknown): void } {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((...settle) => ([resolve, reject] = settle));
  promise.catch(noop);
  return { promise, resolve, reject };
}

async function enterOwner<T>(owner: CallbackOwner<T>): Promise<[T, (outcome: Outcome) => Promise<void>]> {
  const value = deferred<T>();
  /** What the callback returns. */
  const block = deferred<void>();
  const errors: unknown[] = [];
  let called = false;
  let exiting = false;

  function fail(error: unknown): void {
    errors.push(error);
    value.reject(error);
  }

  function use(given?: T): Promise<void> {
    if (!called) {
      called = true;
      value.resolve(given as T);
      return block.promise;
    }
    const again = deferred<void>();
    const error = badOwner("called back again", "a block runs once, so retry around the whole block");
    fail(error);
    again.reject(error);
    return again.promise;
  }

  async function runOwner(): Promise<void> {
    const result: unknown = owner(use as never);
    const fix = "return the promise of the call that takes the callback";
    if (!isThenable(result)) throw badOwner(`returned ${describe(result)}`, fix);
    await result;
    if (!called) throw badOwner("ended without calling back", fix);
    if (!exiting) throw badOwner("did not wait for its callback", "pass one that awaits what `use` returns");
  }

  const ended = runOwner().catch(fail);

  async function exit(outcome: Outcome): Promise<void> {
    exiting = true;
    let rollback: Error | undefined;
    if (isFailure(outcome)) block.reject(outcome.error);
    else if (errors.length > 0) block.reject(errors[0]);
    else if (outcome.status === "success") block.resolve();
    else block.reject((rollback = new Error("The outcome is unknown, so this rolls back")));
    await ended;
    const isEcho = (error: unknown): boolean =>
      isFailure(outcome)
        ? Object.is(error, outcome.error)
        : !!rollback && partsOf(error).length === 0 && holds(error, rollback);
    throwAll(errors.flatMap((error) => prune(error, isEcho)));
  }

  try {
    const entered = await value.promise;
    // An owner that called back and failed at once must not get the body started.
    await Promise.race([ended, value.promise.then(noop)]);
    throwAll(errors);
    return [entered, exit];
  } catch (error) {
    await exit(failure(error)).catch((newer: unknown) => throwAll([error, newer]));
    throw error;
  }
}

/**
 * Makes an async manager from an API that lends a resource to a callback, such as
 * `db.transaction(async (tx) => ...)`. You can then put that resource on a stack, with no nested callback.
 *
 * `callApi` receives a ready-made callback. Pass that to the API, and return the API's promise. The manager's value is
 * the first argument that the API gives to the callback. The callback's promise stays pending until the manager exits,
 * so the API keeps the resource open.
 *
 * The manager can be entered only once, and never swallows an error.
 *
 * @example
 * const withSession = async (work: (id: number) => Promise<void>) => work(1);
 * const id = await stack.enterContext(fromCallback<number>((callback) => withSession(callback)));
 * // stands for: await withSession(async (id) => { ... });
 */
export function fromCallback<T = unknown>(callApi: CallbackOwner<T>): AsyncContextManager<T, void> {
  checkFunction("fromCallback", callApi);
  return enterOnce("fromCallback", () => enterOwner(callApi));
}
