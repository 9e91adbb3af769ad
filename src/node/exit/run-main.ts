import { cancel } from "../../engine/blocks/abort.js";
import { runBlock } from "../../engine/blocks/block.js";
import { checkBody } from "../../engine/stack/drive.js";
import { scopeOf } from "../../engine/stack/entries.js";
import { isFailing } from "../../engine/rescue/inspect.js";
import { overseeProgram } from "../../engine/rescue/oversight.js";
import { reasonOf } from "../../engine/blocks/signal.js";
import { newAsyncScope } from "../../engine/blocks/work.js";
import type { AsyncScope } from "../../engine/stack/state.js";
import { unwindAsync } from "../../engine/stack/unwind-async.js";
import { isEcho } from "../../protocol/echo.js";
import { errorsOf } from "../../protocol/joined.js";
import { NativePromise } from "../../protocol/native-promise.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";
import { AsyncResourceStack } from "../../stacks/async-resource-stack.js";
import { awaitsSignal } from "./waits-for-ctrl-c.js";
import { clearTimer, hear, now, setTimer } from "../common/clock.js";
import { checkExitOptions, type ExitOptions } from "./options.js";
import { theShutdown } from "./shutdown/index.js";
import type { Member } from "./shutdown/members.js";

const DEFAULT_TIMEOUT = 10_000;
const LOOKS_PER_TIMEOUT = 20;
const MIN_LOOK_MS = 20;

/** The error that brought an abort about is no echo of it, even if it has that shape. */
function repeats(error: unknown, reason: unknown): boolean {
  return (
    reason !== undefined &&
    isEcho(error, reason, errorsOf(Object(reason).cause).includes(error) ? "linked" : "alike")
  );
}

/**
 * Runs your whole program with a stack, and closes that stack before the process ends. If `body` and the cleanups
 * succeed, the promise resolves to the result of `body`.
 *
 * A signal such as Ctrl+C, an uncaught error or an unhandled rejection aborts `stack.signal`. `runMain` waits for
 * `body` to end, runs the cleanups, and then ends the process: by that signal, or with exit code 1 and the errors
 * printed. With no signal, an error from `body` or from a cleanup also ends the process with code 1. So the promise
 * never rejects.
 *
 * @example
 * await runMain(async (stack) => {
 *   await stack.enterContext(serving(new Server(), { port: 8080 }));
 *   await aborted(stack.signal);
 * });
 */
export function runMain<R>(
  body: (stack: AsyncResourceStack) => R,
  options?: ExitOptions,
): Promise<Awaited<R>> {
  checkBody("runMain", body);
  checkExitOptions("runMain", options);
  const timeout = options?.timeout ?? DEFAULT_TIMEOUT;
  // The program is the only task of this scope, which the shutdown closes like any stack.
  const root = newAsyncScope();
  const stack = new AsyncResourceStack();
  const scope = scopeOf(stack) as AsyncScope;
  overseeProgram(scope);
  let abortReason: Error | undefined;
  const member: Member = {
    name: "runMain",
    timeout,
    signals: options?.signals && [...options.signals],
    scope: root,
    program: {
      abort: (reason) => cancel(root, (abortReason ??= reason)),
      isEcho: (error) => [abortReason, reasonOf(scope)].some((reason) => repeats(error, reason)),
      awaitsSignal: () => awaitsSignal(root),
    },
    close: () => unwindAsync(root, UNKNOWN, raise),
    isSpent: () => false,
  };
  const shutdown = theShutdown();
  shutdown.add(member);

  // A failure starts the clock, but no shutdown until it is over or overdue, since an entry may yet swallow it.
  let failedAt: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  const lookMs = Math.max(timeout / LOOKS_PER_TIMEOUT, MIN_LOOK_MS);
  const look = (): void => {
    if (!isFailing(scope)) failedAt = undefined;
    else if (now() - (failedAt ??= now()) >= timeout) return void shutdown.fail(failedAt - lookMs);
    timer = setTimer(look, lookMs).unref();
  };
  if (timeout < Infinity) look();

  return new NativePromise((resolve) => {
    void runBlock(scope, body, stack, {
      where: "runMain",
      kind: "task",
      parent: root,
      checkpoint: hear,
    }).then(
      async (result) => {
        clearTimer(timer);
        await hear();
        if (!shutdown.isWatching) return;
        shutdown.remove(member);
        resolve(result as Awaited<R>);
      },
      (error) => {
        clearTimer(timer);
        shutdown.fail(failedAt, error)?.report.asLastResort(error);
      },
    );
  });
}
