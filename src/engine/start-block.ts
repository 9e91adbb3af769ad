// The ways in which a block starts.
import { disposedError } from "../../polyfill/misuse.js";
import { define } from "../../polyfill/symbols.js";
import { noop } from "../protocol/noop.js";
import { failure, raise } from "../protocol/outcome.js";
import { checkBlockOptions, type TaskOptions } from "./block-options.js";
import { runBlock } from "./block.js";
import { checkBody } from "./drive.js";
import { enterAsync } from "./enter-async.js";
import { type AsyncScope, extrasOf, hasEnded, newAsyncScope, scopeOf } from "./scope.js";
import { unwindAsync } from "./unwind-async.js";

/** Checks a call of `run` or `spawn`, and starts its block on `stack`, whose scope is `scope`. */
export function startBlock(
  stack: object,
  scope: AsyncScope,
  owner: AsyncScope | undefined,
  where: "run" | "spawn",
  body: (value: never) => unknown,
  options: TaskOptions | undefined,
): Promise<unknown> {
  checkBody(where, body);
  if (options !== undefined) checkBlockOptions(where, options);
  if (owner && hasEnded(owner)) {
    const error = disposedError(where);
    // For a block that was aborted, the refusal is only an echo of that.
    define(error, "cause", owner.extras?.reason);
    throw error;
  }
  const promise = runBlock(scope, body, stack, where, owner, options);
  if (where === "spawn") promise.catch(noop);
  return promise;
}

/** Runs `body` with the value of `context`, inside that context. */
export function driveAsync(
  context: unknown,
  body: (value: never) => unknown,
  where: string,
): Promise<unknown> {
  const scope = newAsyncScope();
  return enterAsync(scope, context, where).then(
    (value) => runBlock(scope, body, value, where),
    // A disposable that is also a promise is on the scope even though it rejected.
    (error) => unwindAsync(scope, failure(error), raise),
  );
}

/** Starts the block of a whole program, as the only task of `root`. Its body, and those of its blocks, end with `hear`. */
export function startMain(
  root: AsyncScope,
  stack: object,
  body: (stack: never) => unknown,
  hear: () => Promise<void>,
): Promise<unknown> {
  extrasOf(root).hear = hear;
  return runBlock(scopeOf(stack) as AsyncScope, body, stack, "runMain", root);
}
