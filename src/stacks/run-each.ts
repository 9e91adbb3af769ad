// `runEach`: one block, whose body starts a task for each item.
import { describe, misuse } from "../../polyfill/common/misuse.js";
import { BLOCK_OPTIONS, checkBlockOptions } from "../engine/blocks/check-options.js";
import type { BlockOptions } from "../engine/blocks/options.js";
import { checkCanStart, runBlock, stopOf } from "../engine/blocks/block.js";
import { holdResult } from "../engine/blocks/dropped-result.js";
import { addErrors, ensureGroup } from "../engine/blocks/group.js";
import { interruptionOf } from "../engine/blocks/signal.js";
import { type Abort, type BlockCall, ensureWorkState } from "../engine/blocks/state.js";
import { checkBody } from "../engine/stack/drive.js";
import type { AsyncScope } from "../engine/stack/state.js";
import { realErrors } from "../protocol/echo.js";
import { joinAll } from "../protocol/joined.js";
import { NativePromise } from "../protocol/native-promise.js";
import type { Signal } from "../protocol/types.js";
import { checkItems, type Items, Source } from "./source.js";
import type { StackMaker } from "./stack-maker.js";

/** The options of `stack.runEach()`. */
export interface EachOptions extends BlockOptions {
  /** How many items may run at once: a whole number from 1 up, or `Infinity`. By default there is no limit. */
  concurrency?: number | undefined;
  /** Aborts the whole call, with all its running items, when this signal is aborted. By default there is none. */
  signal?: Signal | undefined;
  /**
   * Limits the whole call, and not each item. After this many milliseconds the running items are aborted, and the call
   * rejects with a `TimeoutError`. By default there is no limit.
   */
  timeout?: number | undefined;
}

/** Beyond this many results that are all `undefined`, the array is left sparse, so that it takes no memory. */
const MAX_FILLED = 10_000;

/** A source may end long before a high `concurrency` is reached, so its items are asked for this many at a time. */
const MAX_AT_ONCE = 100;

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
  checkCanStart(parent, "runEach");

  const source = new Source(items, (item) => !isStopped() && startTask(item), onChange);
  const stack = stacks.make();
  const scope = stacks.scopeOf(stack);
  const results: unknown[] = [];
  let taken = 0;
  let inHand = 0;
  let wake: (() => void) | undefined;
  const change = (): Promise<void> => new NativePromise((resolve) => (wake = resolve));

  /** Wakes `feed`, and only once, since Node is slow with a promise that is resolved twice (benchmark: "runEach of 1,000"). */
  function onChange(): void {
    wake?.();
    wake = undefined;
  }

  /** The items that had room at the call count as started by it, so they get the parent's grace. */
  function isStopped(): boolean {
    const hadRoom = !source.isAsync && taken < (concurrency === Infinity ? 1 : concurrency);
    return (hadRoom ? interruptionOf(scope) : stopOf(scope)) !== undefined;
  }

  /** It awaits, so that it runs before `feed` goes on. zone.js would put a `then` callback in a queue of its own. */
  async function takeUnlessStopped(): Promise<void> {
    await undefined;
    if (source.state === "ready" && !isStopped()) source.take();
  }

  /**
   * Fills the free places from a sync source. Each item is taken in a microtask of its own, as an async one is, so that
   * an `AsyncLocalStorage` store which it sets reaches no other.
   */
  function takeSoon(): void {
    const room = concurrency === Infinity ? 1 : Math.min(concurrency - inHand, MAX_AT_ONCE);
    for (let i = 0; i < room; i++) void takeUnlessStopped();
  }

  function startTask(item: T): void {
    const index = taken++;
    inHand++;
    const call: BlockCall = {
      where: "runEach",
      kind: "task",
      parent: scope,
      options: name === undefined ? undefined : { name: `${name}[${index}]` },
      shownAs: body,
      onEnd(succeeded) {
        if (succeeded?.result !== undefined) results[index] = succeeded.result;
        // If the whole fails, this result is dropped with the others.
        for (const result of succeeded?.heldResults ?? []) holdResult(ensureWorkState(scope).block!, result);
        inHand--;
        onChange();
      },
    };
    const own = stacks.make();
    void runBlock(stacks.scopeOf(own), () => body(item, own), undefined, call);
  }

  /** Takes the source's errors. One that listens to the signal must not cost the items their grace, so echoes are left out. */
  function sourceErrors(stop: Abort | undefined): unknown[] {
    const errors = source.errors.splice(0);
    return stop ? errors.flatMap((error) => realErrors(error, stop.reason, "alike")) : errors;
  }

  function checkSource(stop: Abort | undefined): void {
    if (source.errors.length === 0) return;
    const errors = sourceErrors(stop);
    if (errors.length > 0) throw joinAll(errors);
  }

  /** Its errors count as a task's, so one that an item has also failed with arrives only once. */
  async function closeSource(): Promise<void> {
    await source.close(stopOf(scope));
    addErrors(ensureGroup(scope), sourceErrors(stopOf(scope)));
  }

  async function feed(): Promise<unknown[]> {
    while (source.state !== "ended" && !isStopped()) {
      if (source.state === "waiting" || inHand >= concurrency) await change();
      else if (source.isAsync) source.take();
      else {
        takeSoon();
        // With no limit, this is also what lets quick tasks end, or fail, before the source does.
        await undefined;
      }
    }
    const hasTakenAll =
      source.state === "ended" ? source.errors.length === 0 : Array.isArray(items) && taken >= items.length;
    const stop = hasTakenAll ? undefined : stopOf(scope);
    checkSource(stop);
    while (inHand > 0) {
      await change();
      checkSource(stop);
    }
    if (stop) throw stop.reason;
    return withLength(results, taken);
  }

  // As an entry, so that the source stays open for the items in hand, and is closed even if the body never runs.
  stack.defer(closeSource);
  return runBlock(scope, feed, undefined, {
    where: "runEach",
    kind: "run",
    parent,
    options,
    shownAs: body,
    onAbort: onChange,
  });
}
