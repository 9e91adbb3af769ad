import { asyncDisposerOf, disposerOf } from "../../polyfill/entry.js";
import { driveAsync } from "../engine/drive-async.js";
import { checkBody, drive } from "../engine/drive.js";
import { enterAsync } from "../engine/enter-async.js";
import { enter, rejected } from "../engine/enter.js";
import { newScope } from "../engine/scope.js";
import { unwindAsync } from "../engine/unwind-async.js";
import { unwind } from "../engine/unwind.js";
import { isManager } from "../protocol/context.js";
import { failure, raise } from "../protocol/outcome.js";
import type {
  AsyncContext,
  Context,
  ContextValue,
  Driven,
  IfSwallowed,
  SyncOnly,
  SyncValue,
} from "../protocol/types.js";

function identity(value: unknown): unknown {
  return value;
}

/**
 * Python's `with`: enters the context, runs `body` with its value, and exits with the real outcome.
 * If the body returns a promise, the exit waits for it. With no body it enters, exits, and returns the value.
 *
 * @example
 * const text = withContext(suppress("ENOENT"), () => readFileSync("notes.txt", "utf8"));
 */
export function withContext<C extends Context, R, P = never>(
  context: SyncOnly<C, P>,
  body: (value: SyncValue<C>) => R,
): Driven<R, C>;
export function withContext<C extends Context, P = never>(context: SyncOnly<C, P>): SyncValue<C>;
export function withContext(context: unknown, body: (value: never) => unknown = identity): unknown {
  try {
    checkBody("withContext", body);
  } catch (error) {
    // A disposable is already open, so even a refused call closes it.
    raise(unwind(rejected(isManager(context) ? undefined : disposerOf(context)), failure(error)));
  }
  const scope = newScope();
  return drive(scope, body, enter(scope, context, "withContext") as never);
}

/**
 * Python's `async with`: {@link withContext} for any context, awaiting the entry, the body and the exit.
 *
 * @example
 * const text = await withAsyncContext(open("notes.txt"), (file) => file.readFile("utf8"));
 */
export function withAsyncContext<C extends AsyncContext, R>(
  context: C,
  body: (value: ContextValue<C>) => R,
): Promise<Awaited<R> | IfSwallowed<C>>;
export function withAsyncContext<C extends AsyncContext>(context: C): Promise<ContextValue<C>>;
export async function withAsyncContext(
  context: unknown,
  body: (value: never) => unknown = identity,
): Promise<unknown> {
  try {
    checkBody("withAsyncContext", body);
  } catch (error) {
    const given: unknown = await context;
    await unwindAsync(rejected(isManager(given) ? undefined : asyncDisposerOf(given)), failure(error), raise);
  }
  const scope = newScope();
  return await driveAsync(scope, body, enterAsync(scope, context, "withAsyncContext") as never);
}
