import { disposerOf } from "../../polyfill/entry.js";
import { isThenable } from "../../polyfill/common/misuse.js";
import { driveAsync } from "../engine/blocks/drive-async.js";
import { checkBody, drive } from "../engine/stack/drive.js";
import { enter } from "../engine/stack/enter.js";
import { entered, refuse, refuseAsync } from "../engine/stack/refuse.js";
import { newScope } from "../engine/stack/state.js";
import { noop } from "../protocol/noop.js";
import type {
  AsyncContext,
  Context,
  ContextValue,
  IfSwallows,
  OrUndefined,
  SyncOnly,
  SyncValue,
} from "../protocol/types.js";
import { isManager } from "../protocol/value.js";

/** The error for a body that cannot be run, if it is one. */
function badBody(where: string, body: unknown): TypeError | undefined {
  try {
    checkBody(where, body);
  } catch (error) {
    return error as TypeError;
  }
}

/**
 * Runs a function inside one context, like Python's `with` statement. It enters `context`, calls `body` with the
 * context's value, exits the context, and returns what `body` returned. A manager's `exit` is told whether `body`
 * succeeded or failed.
 *
 * If `body` returns a promise, the exit waits for that promise. If entering or exiting is itself async, use
 * {@link withAsyncContext}, which awaits all three steps.
 *
 * @example
 * const text = withContext(suppress("ENOENT"), () => readFileSync("notes.txt", "utf8"));
 */
export function withContext<C extends Context, R, P = never>(
  context: SyncOnly<C, P>,
  body: (value: SyncValue<C>) => R,
): IfSwallows<C, OrUndefined<R>, R>;
export function withContext<C extends Context, P = never>(context: SyncOnly<C, P>): SyncValue<C>;
export function withContext(context: unknown, body?: (value: never) => unknown): unknown {
  const error = body === undefined ? undefined : badBody("withContext", body);
  const entry = error && !isManager(context) && disposerOf(context);
  if (error) refuse(entry ? entered(entry) : context, error);
  const scope = newScope();
  const value = enter(scope, context, "withContext");
  if (body !== undefined) return drive(scope, body, value as never, "withContext");
  // A value that is a promise is waited for. One that is a generator is no sign of unfinished work.
  if (isThenable(value)) return drive(scope, () => value, undefined, "withContext");
  drive(scope, noop, undefined, "withContext");
  return value;
}

/**
 * Runs a function inside one context, like Python's `async with` statement. It enters `context`, calls `body` with
 * the context's value, and exits the context, awaiting each step. It resolves to the result of `body`. A manager's
 * `exit` is told whether `body` succeeded or failed.
 *
 * @example
 * const text = await withAsyncContext(open("notes.txt"), (file) => file.readFile("utf8"));
 */
export function withAsyncContext<C extends AsyncContext, R>(
  context: C,
  body: (value: ContextValue<C>) => R,
): Promise<IfSwallows<C, Awaited<R> | undefined, Awaited<R>>>;
export function withAsyncContext<C extends AsyncContext>(context: C): Promise<ContextValue<C>>;
export function withAsyncContext(context: unknown, body?: (value: never) => unknown): Promise<unknown> {
  if (body === undefined) {
    let value: unknown;
    return driveAsync(context, (entered) => void (value = entered), "withAsyncContext").then(() => value);
  }
  const error = badBody("withAsyncContext", body);
  return error ? refuseAsync(context, error) : driveAsync(context, body, "withAsyncContext");
}
