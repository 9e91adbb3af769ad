// `runEach`: one block, whose body starts a task for each item.
import { describe, misuse } from "../../polyfill/misuse.js";
import { BLOCK_OPTIONS, type BlockOptions, checkBlockOptions } from "../engine/blocks/block-options.js";
import { type BlockCall, runBlock, stopOf } from "../engine/blocks/block.js";
import { checkBody } from "../engine/stack/drive.js";
import type { Abort, AsyncScope } from "../engine/stack/state.js";
import { isEcho } from "../protocol/echo.js";
import { attempt, NativePromise } from "../protocol/native-promise.js";
import { noop } from "../protocol/noop.js";
import { checkItems, type Items, Source } from "./source.js";
import type { StackMaker } from "./stack-maker.js";

export interface EachOptions extends BlockOptions {
  /** How many items may be in hand at once. By default there is no limit. */
  concurrency?: number | undefined;
}

/** Beyond this many results that are all `undefined`, the array is left sparse, so that it takes no memory. */
const MAX_FILLED = 10_000;

function checkConcurrency(concurrency: unknown): void {
  if (concurrency === Infinity || (Number.isInteger(concurrency) && (concurrency as number) > 0)) return;
  const got = typeof concurrency === "number" ? concurrency : describe(concurrency);
  throw misuse("runEach", `${got} as its concurrency`, "pass a whole number from 1 up, or Infinity");
}

function withLength(results: unknown[], length: number): unknown[] {
  const isFilled = results.length > 0 || length <= MAX_FILLED;
  if (length > results.length) results[length - 1] = undefined;
  return isFilled ? [...results] : results;
}

export function runEach<T, S extends { defer(cleanup: () => unknown): void }>(
  stacks: StackMaker<S>,
  parent: AsyncScope,
  items: Items<T>,
  body: (item: T, stack: S) => unknown,
  options: EachOptions = {},
): Promise<unknown> {
  checkItems(items);
  checkBody("runEach", body);
  checkBlockOptions("runEach", options, [...BLOCK_OPTIONS, "concurrency"]);
  const { concurrency = Infinity, name } = options;
  checkConcurrency(concurrency);

  const results: unknown[] = [];
  let taken = 0;
  let inHand = 0;
  let wake: (() => void) | undefined;
  const change = (): Promise<void> => new NativePromise((resolve) => (wake = resolve));

  /** Node reports a promise that is resolved twice, and is slow at it (benchmark: "runEach of 1,000"). */
  function onChange(): void {
    wake?.();
    wake = undefined;
  }

  function startTask(scope: AsyncScope, item: T): void {
    const index = taken++;
    inHand++;
    const call: BlockCall = {
      where: "runEach",
      kind: "task",
      parent: scope,
      options: name === undefined ? undefined : { name: `${name}[${index}]` },
      shownAs: body,
      onEnd(result) {
        if (result !== undefined) results[index] = result;
        inHand--;
        onChange();
      },
    };
    const stack = stacks.make();
    void runBlock(stacks.scopeOf(stack), () => body(item, stack), undefined, call);
  }

  /** Throws the source's failure, once. A source that listens to the signal must not cost the items their grace. */
  function checkSource(source: Source<T>, stop: Abort | undefined): void {
    const { failure } = source;
    source.failure = undefined;
    if (failure && !(stop && isEcho(failure.error, stop.reason, true))) throw failure.error;
  }

  let hasBegun = false;

  async function feed(stack: S): Promise<unknown[]> {
    const scope = stacks.scopeOf(stack);
    hasBegun = true;
    const source = new Source(items, (item) => !stopOf(scope) && startTask(scope, item), onChange);
    // As an entry, so that it stays open for the items in hand.
    stack.defer(() => (source.failure ? checkSource(source, stopOf(scope)) : source.close()));
    while (source.state !== "ended" && !stopOf(scope)) {
      if (source.state === "waiting" || inHand >= concurrency) await change();
      else {
        source.take();
        // With no limit, this is what lets quick tasks end, or fail, before the source does.
        if (concurrency === Infinity) await undefined;
      }
    }
    const hasTakenAll =
      source.state === "ended" ? !source.failure : Array.isArray(items) && taken >= items.length;
    const stop = hasTakenAll ? undefined : stopOf(scope);
    checkSource(source, stop);
    while (inHand > 0) {
      await change();
      checkSource(source, stop);
    }
    if (stop) throw stop.reason;
    return withLength(results, taken);
  }

  /** A block that is aborted before it starts never runs its body, but a stream is open all the same. */
  function onEnd(): void {
    if (!hasBegun) void attempt(() => new Source(items, noop, noop).close());
  }

  const stack = stacks.make();
  return runBlock(stacks.scopeOf(stack), feed, stack, {
    where: "runEach",
    kind: "run",
    parent,
    options,
    shownAs: body,
    onAbort: onChange,
    onEnd,
  });
}
