import { getEventListeners } from "events";
import { cancel, echoes } from "../../engine/abort.js";
import { isFailing, liveSignals } from "../../engine/census.js";
import { checkBody } from "../../engine/drive.js";
import { type AsyncScope, newAsyncScope, scopeOf, type Supervisor } from "../../engine/scope.js";
import { startMain } from "../../engine/start-block.js";
import { unwindAsync } from "../../engine/unwind-async.js";
import { isEcho } from "../../protocol/abort-error.js";
import { NativePromise } from "../../protocol/native-promise.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";
import { AsyncResourceStack } from "../../stacks/async-resource-stack.js";
import { clearTimer, hear, now, setTimer } from "./clock.js";
import { checkExitOptions, type ExitOptions, type Member } from "./member.js";
import { theShutdown } from "./shutdown.js";

const DEFAULT_TIMEOUT = 10_000;

/**
 * Runs a whole program as a block, and resolves to its result. A signal, an uncaught error or an unhandled rejection
 * aborts `stack.signal`. Once the body has ended, the stack unwinds with a failure, and the process ends: by that
 * signal, or with code 1 and the errors printed. A body that fails ends it the same way, so the promise never rejects.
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
  let abortReason: Error | undefined;
  const member: Member = {
    name: "runMain",
    timeout,
    signals: options?.signals && [...options.signals],
    scope: root,
    program: {
      abort: (reason) => cancel(root, (abortReason ??= reason)),
      isEcho: (error) => isEcho(error, abortReason) || echoes(scope, error),
      awaitsSignal: () => liveSignals(root).some((signal) => getEventListeners(signal, "abort").length > 0),
    },
    close: () => unwindAsync(root, UNKNOWN, raise),
    isSpent: () => false,
  };
  const shutdown = theShutdown();
  shutdown.add(member);

  // An entry may yet swallow a failure, so it only starts the clock.
  let failedAt: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  const startClock = (): void => {
    if (failedAt !== undefined) return;
    failedAt = now();
    const expire = (): void => {
      if (isFailing(scope)) shutdown.fail(failedAt);
      else failedAt = undefined;
    };
    if (timeout < Infinity) timer = setTimer(expire, timeout).unref();
  };
  const supervise: Supervisor = (ended, pending) => {
    if (ended === scope) pending.catch(startClock);
    return pending.finally(hear);
  };

  return new NativePromise((resolve) => {
    void startMain(root, stack, body, supervise, startClock).then(
      async (result) => {
        clearTimer(timer);
        await hear();
        if (!shutdown.isWatching) return;
        shutdown.remove(member);
        resolve(result as Awaited<R>);
      },
      (error) => shutdown.fail(failedAt)?.report.asLastResort(error),
    );
  });
}
