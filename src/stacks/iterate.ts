// `iterate`: a block whose body is a generator, and lasts while that is read.
import { checkFunction, describe, misuse } from "../../polyfill/common/misuse.js";
import { asyncDispose, expose, standIns } from "../../polyfill/symbols.js";
import { cancel } from "../engine/blocks/abort.js";
import { checkBlockOptions } from "../engine/blocks/check-options.js";
import type { BlockOptions } from "../engine/blocks/options.js";
import { runBlock } from "../engine/blocks/block.js";
import { interruptionOf } from "../engine/blocks/signal.js";
import type { AsyncScope } from "../engine/stack/state.js";
import { abortError, traceTimeouts } from "../protocol/abort-error.js";
import { captureContext } from "../protocol/async-context.js";
import { asAsyncIterable } from "../protocol/async-iterator.js";
import { markCleanupError, realErrors } from "../protocol/echo.js";
import { isAsyncFunction } from "../protocol/function-kind.js";
import { joinAll } from "../protocol/joined.js";
import { attempt, NativePromise } from "../protocol/native-promise.js";
import { noop } from "../protocol/noop.js";
import { UNKNOWN } from "../protocol/outcome.js";
import { leavesAtOnce } from "./source.js";
import type { StackMaker } from "./stack-maker.js";

/**
 * The async iterator that `stack.iterate()` returns. Read it with `for await`. If you call `next()` by hand, declare it
 * with `await using` or pass it to `stack.use()`, so that its block ends even if you stop early.
 */
export interface Reader<T, R = unknown> extends AsyncDisposable {
  /** Reads the next value. The first call starts the block. The end is reported only after its cleanups have run. */
  next(): Promise<IteratorResult<T, R | undefined>>;
  /** Stops reading. It aborts the block, waits for its cleanups, and rejects if one of them fails. */
  return(value?: unknown): Promise<IteratorResult<T, undefined>>;
  /** Stops reading as `return()` does, and then rejects with `error`, joined with any error of a cleanup. */
  throw(error?: unknown): Promise<IteratorResult<T, undefined>>;
  [Symbol.asyncIterator](): Reader<T, R>;
}

type Step = IteratorResult<unknown>;

const FIX = "pass an async generator function";

function done(): IteratorReturnResult<undefined> {
  return { done: true, value: undefined };
}

/** Runs a generator's `finally` blocks, past any `yield` in them. */
async function close(generator: AsyncGenerator): Promise<void> {
  try {
    while (!(await generator.return(undefined)).done);
  } catch (error) {
    markCleanupError(error, UNKNOWN);
    throw error;
  }
}

export function iterate<S>(
  stacks: StackMaker<S>,
  parent: AsyncScope,
  fn: (stack: S) => unknown,
  options: BlockOptions | undefined,
): Reader<unknown> {
  checkFunction("iterate", fn);
  if (isAsyncFunction(fn)) throw misuse("iterate", "an async function", FIX);
  if (options !== undefined) checkBlockOptions("iterate", options);

  /** The block, and every call of the generator, runs in the async context of this call. */
  const { inContext } = captureContext();
  /** The generator waits at a `yield`, or works on a step. It is absent before the body runs, and once that is ending. */
  let state: "absent" | "suspended" | "stepping" = "absent";
  let generator: AsyncGenerator;
  let scope: AsyncScope | undefined;
  let endBody: [resolve: (result: unknown) => void, reject: (error: unknown) => void];
  /** The block's promise, from the first read on. */
  let ended: Promise<unknown> | undefined;
  /** The newest `next()`, and how many calls are still waiting for a step of the generator. */
  let reading: Promise<Step> | undefined;
  let unanswered = 0;
  /** Set once the reader has left. It rejects with the real errors, unless a `next()` has told of the end. */
  let leaving: Promise<void> | undefined;
  let hasTold = false;

  function body(stack: S): Promise<unknown> {
    generator = fn(stack) as AsyncGenerator;
    if (typeof generator?.return !== "function")
      throw misuse("iterate", `a function that returned ${describe(generator)}`, FIX);
    state = "stepping";
    return new NativePromise((...settlers) => (endBody = settlers));
  }

  /** A step that is under way ends first, since the entries must not close under it. */
  function stopIfAborted(): void {
    if (state !== "suspended" || !interruptionOf(scope!)) return;
    state = "absent";
    inContext(() => close(generator)).then(...endBody);
    // The reader may have stalled. It gets the error when it comes back.
    ended?.catch(noop);
  }

  function onStep(step: Step): Step | Promise<Step> {
    state = step.done ? "absent" : "suspended";
    if (step.done) endBody[0](step.value);
    stopIfAborted();
    if (state === "absent") return lastStep();
    unanswered--;
    return step;
  }

  function onError(error: unknown): Promise<Step> {
    state = "absent";
    endBody[1](error);
    return lastStep();
  }

  async function lastStep(): Promise<Step> {
    unanswered--;
    try {
      const result = await ended;
      const value = hasTold ? undefined : result;
      hasTold = true;
      return { done: true, value };
    } catch (error) {
      // Even a `next()` that the reader has walked away from must not look like a complete end.
      const abort = leaving && interruptionOf(scope!);
      if (abort) throw abort.reason;
      hasTold = true;
      traceTimeouts(error, undefined);
      throw error;
    }
  }

  /** The parent waits for the block from now on, though its body runs only in the next microtask. */
  function begin(): Promise<unknown> {
    const stack = stacks.make();
    return runBlock((scope = stacks.scopeOf(stack)), body, stack, {
      where: "iterate",
      kind: "run",
      parent,
      options,
      shownAs: fn,
      handle: reader,
      onAbort: stopIfAborted,
      inContext,
    });
  }

  const advance = (): Promise<Step> => generator.next();

  function step(): Promise<Step> {
    return state === "absent" ? lastStep() : attempt(advance).then(onStep, onError);
  }

  /** A step counts as under way from the moment that it is asked for. */
  function takeTurn(): Promise<Step> {
    if (state === "suspended") state = "stepping";
    return inContext(step);
  }

  async function leave(): Promise<void> {
    reading?.catch(noop);
    if (scope) cancel(scope, abortError("AbortError", "The reader has left"));
    try {
      await ended;
    } catch (error) {
      const abort = scope && interruptionOf(scope);
      const errors = abort
        ? realErrors(error, abort.reason, abort.source === "outside" ? "alike" : "linked")
        : [error];
      if (!hasTold && errors.length > 0) throw joinAll(errors);
    }
  }

  function dispose(): Promise<void> {
    return leaving ? leaving.catch(noop) : (leaving = leave());
  }

  const reader = {
    next(): Promise<Step> {
      if (leaving) return leaving.then(done, done);
      ended ??= attempt(begin);
      return (reading = unanswered++ === 0 ? takeTurn() : reading!.then(takeTurn, takeTurn));
    },
    return: () => dispose().then(done),
    async throw(error: unknown): Promise<never> {
      throw await dispose().then(
        () => error,
        (newer) => joinAll([error, newer]),
      );
    },
    [asyncDispose]: dispose,
    [leavesAtOnce]: true,
    [Symbol.toStringTag]: "iterate()",
  } as unknown as Reader<unknown>;
  if (standIns) expose(reader, "asyncDispose", dispose);
  return asAsyncIterable(reader);
}
