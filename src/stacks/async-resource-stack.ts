import { AsyncDisposableStack } from "../../polyfill/async-disposable-stack.js";
import { asyncDisposerOf, Disposal } from "../../polyfill/entry.js";
import {
  BLOCK_OPTIONS,
  type BlockOptions,
  checkBlockOptions,
  type TaskOptions,
} from "../engine/blocks/block-options.js";
import { runBlock } from "../engine/blocks/block.js";
import { announce } from "../engine/stack/census.js";
import { checkBody } from "../engine/stack/drive.js";
import { enterAll } from "../engine/stack/enter-all.js";
import { enterAsync } from "../engine/stack/enter-async.js";
import { addChild, scopeOf } from "../engine/stack/entries.js";
import { runEntryTask } from "../engine/blocks/entry-task.js";
import { takeOver } from "../engine/stack/owner.js";
import { adopt, listen, push, register, use } from "../engine/stack/register.js";
import { complete } from "../engine/stack/result.js";
import { checkOpen, isSealed } from "../engine/stack/scope.js";
import { signalOf } from "../engine/blocks/signal.js";
import { newAsyncScope } from "../engine/blocks/work.js";
import { type AsyncScope, type ChildOptions, Kind } from "../engine/stack/state.js";
import { transferAsync } from "../engine/stack/transfer.js";
import { exitAsync, sealForDisposal, unwindAsync } from "../engine/stack/unwind-async.js";
import { choose } from "../protocol/choice.js";
import { markPassesOn } from "../protocol/context.js";
import { markAsync } from "../protocol/function-kind.js";
import { attempt, NativePromise } from "../protocol/native-promise.js";
import { checkMilliseconds, checkOptions } from "../protocol/options.js";
import { raise, UNKNOWN } from "../protocol/outcome.js";
import type { AsyncContext, ContextValue, Outcome, Signal, Truthy } from "../protocol/types.js";
import { type Counterpart, linkCounterpart } from "./counterpart.js";
import { iterate, type Reader } from "./iterate.js";
import { type EachOptions, runEach } from "./run-each.js";
import type { StackMaker } from "./stack-maker.js";

/** What `push` takes: a function like an async manager's `exit`. */
export type AsyncExit = (outcome: Outcome) => boolean | void | PromiseLike<boolean | void>;

const TASK_OPTIONS = [...BLOCK_OPTIONS, "background", "asEntry"];

/** Not a static field, which is slow to read (benchmark: "1 resource"). */
let counterpart: Counterpart<AsyncResourceStack>;

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging -- `linkCounterpart` provides these two. */
export interface AsyncResourceStack {
  [Symbol.asyncDispose](): Promise<void>;
  readonly [Symbol.toStringTag]: string;
}

/**
 * Python's `AsyncExitStack`, and an `AsyncDisposableStack`. Each cleanup is awaited in turn.
 * Unwinding first waits for entries that are still being entered, and exits them too.
 *
 * @example
 * await using stack = new AsyncResourceStack();
 * const files = await stack.enterAll(["a.txt", "b.txt"].map((path) => open(path)));
 */
export class AsyncResourceStack {
  // eslint-disable-next-line no-unused-private-class-members -- Node 14 has no static blocks.
  static #linked = (() => {
    const { exit, disposeAsync } = this.prototype;
    markPassesOn(markAsync(exit), scopeOf);
    counterpart = linkCounterpart(this, AsyncDisposableStack, "Async", disposeAsync, (stack) => stack.#scope);
  })();

  readonly #scope = newAsyncScope();

  constructor() {
    if (counterpart.symbol !== Symbol.asyncDispose) counterpart.refresh();
    announce(this.#scope, new.target);
  }

  /**
   * Runs and awaits `body` with a new stack, unwinds with the real outcome, and seals the stack. If the options abort
   * it before the body ends, it rolls back and rejects. If an entry swallows the body's error, the result is
   * `undefined`, which the type does not show.
   */
  static run<R>(body: (stack: AsyncResourceStack) => R, options?: BlockOptions): Promise<Awaited<R>> {
    // `bodies.map(AsyncResourceStack.run)` passes an index and the array.
    return attempt(() =>
      AsyncResourceStack.#start(undefined, "run", body, arguments.length > 2 ? undefined : options),
    );
  }

  static #start<R>(
    parent: AsyncScope | undefined,
    where: "run" | "spawn",
    body: (stack: AsyncResourceStack) => R,
    options: TaskOptions | undefined,
  ): Promise<Awaited<R>> {
    checkBody(where, body);
    if (options !== undefined)
      checkBlockOptions(where, options, where === "spawn" ? TASK_OPTIONS : undefined);
    const kind = where === "run" ? "run" : options?.background ? "background" : "task";
    const stack = new AsyncResourceStack();
    const start = options?.asEntry ? runEntryTask : runBlock;
    return start(stack.#scope, body, stack, { where, kind, parent, options }) as Promise<Awaited<R>>;
  }

  static readonly #maker: StackMaker<AsyncResourceStack> = {
    make: () => new AsyncResourceStack(),
    scopeOf: (stack) => stack.#scope,
  };

  /** Whether the stack is sealed: by `disposeAsync`, `move`, the end of `run`, or the end of its parent. */
  get disposed(): boolean {
    return isSealed(this.#scope);
  }

  /** Aborted when a task fails, and before the entries exit. It follows the entries through `move` and `popAll`. */
  get signal(): Signal {
    return signalOf(this.#scope);
  }

  /**
   * Starts a block: `body` runs on a new stack, which ends with the body's outcome. This stack waits for the block
   * before any entry exits, and aborts it unless it ends in success. The block's errors go to its promise alone.
   */
  run<R>(body: (stack: AsyncResourceStack) => R, options?: BlockOptions): Promise<Awaited<R>> {
    return attempt(() => AsyncResourceStack.#start(this.#scope, "run", body, options));
  }

  /**
   * `run` for a task, whose failure is this stack's: it aborts the signal and the other blocks, and the unwinding
   * throws it. The promise never counts as unhandled, so a call that is refused throws instead.
   */
  spawn<R>(body: (stack: AsyncResourceStack) => R, options?: TaskOptions): Promise<Awaited<R>> {
    return AsyncResourceStack.#start(this.#scope, "spawn", body, options);
  }

  /**
   * One block, in which `body` runs as a task for each item, at most `concurrency` at once. Resolves to the results, in
   * the items' order. A failure aborts the items in hand. Once this stack's signal is aborted, it takes no more.
   */
  runEach<T, R>(
    items: Iterable<T> | AsyncIterable<T>,
    body: (item: T, stack: AsyncResourceStack) => R,
    options?: EachOptions,
  ): Promise<Awaited<R>[]> {
    return attempt(() => runEach(AsyncResourceStack.#maker, this.#scope, items, body, options)) as never;
  }

  /**
   * A block that lasts while its generator is read. It starts at the first read, and commits before the reader sees the
   * end. If the reader leaves, or the block is aborted, it rolls back.
   */
  iterate<T, R>(
    body: (stack: AsyncResourceStack) => AsyncGenerator<T, R, undefined>,
    options?: BlockOptions,
  ): Reader<T, R> {
    return iterate(AsyncResourceStack.#maker, this.#scope, body, options) as Reader<T, R>;
  }

  /** Enters a context, or a promise of one, registers its exit, and resolves to its value. */
  enterContext<C extends AsyncContext>(context: C): Promise<ContextValue<C>> {
    return enterAsync(this.#scope, context, "enterContext") as Promise<ContextValue<C>>;
  }

  /** Enters `factory(condition)` if the condition is truthy, and otherwise `otherwise()`. */
  enterIf<T, C extends AsyncContext, D extends AsyncContext>(
    condition: T,
    factory: (condition: Truthy<T>) => C,
    otherwise: () => D,
  ): Promise<ContextValue<C> | ContextValue<D>>;
  /** Enters `factory(condition)` if the condition is truthy, and otherwise resolves to `undefined`. */
  enterIf<T, C extends AsyncContext, O extends (() => AsyncContext) | undefined = undefined>(
    condition: T,
    factory: (condition: Truthy<T>) => C,
    otherwise?: O,
  ): Promise<ContextValue<C> | ContextValue<ReturnType<NonNullable<O>>> | undefined>;
  enterIf(
    condition: unknown,
    factory: (condition: never) => unknown,
    otherwise?: () => unknown,
  ): Promise<unknown> {
    return attempt(() => {
      const scope = checkOpen(this.#scope, "enterIf");
      return enterAsync(scope, choose("enterIf", condition, factory, otherwise), "enterIf");
    });
  }

  /** Enters all concurrently. If any fails, it waits for the rest, exits them, and throws every error. */
  enterAll<const C extends readonly AsyncContext[]>(
    contexts: C,
  ): Promise<{ -readonly [I in keyof C]: ContextValue<C[I]> }> {
    return enterAll(this.#scope, contexts) as never;
  }

  /** Registers a disposable of either kind, and returns it. */
  use<T extends AsyncDisposable | Disposable | null | undefined>(value: T): T {
    use(this.#scope, value, asyncDisposerOf(value), "use");
    return value;
  }

  /** Registers `onDisposeAsync(value)`, and returns the value. */
  adopt<T>(value: T, onDisposeAsync: (value: T) => unknown): T {
    adopt(this.#scope, value, onDisposeAsync);
    return value;
  }

  /** Registers `onDisposeAsync()`. */
  defer(onDisposeAsync: () => unknown): void {
    register(this.#scope, "defer", Disposal.Dispose, onDisposeAsync);
  }

  /** Registers `fn(...args)`, which is awaited and cannot swallow an error, and returns `fn`. */
  callback<A extends unknown[], R>(fn: (...args: A) => R, ...args: A): (...args: A) => R {
    register(this.#scope, "callback", Kind.Callback, fn as () => R, args);
    return fn;
  }

  /** Registers an exit function, or a manager's `exit` without entering it. Returns its argument. */
  push<E extends AsyncExit | { exit: AsyncExit }>(exit: E): E {
    push(this.#scope, exit);
    return exit;
  }

  /** Registers `fn` to run only if success is known at its turn. */
  onSuccess(fn: () => unknown): void {
    listen(this.#scope, "onSuccess", fn, true);
  }

  /** Registers `fn` to run if the outcome at its turn is a failure or unknown. It cannot swallow. */
  onFailure(fn: (outcome: Outcome) => unknown): void {
    listen(this.#scope, "onFailure", fn, false);
  }

  /**
   * A stack that ends with this one, or earlier. Once disposed, it costs this one nothing.
   * With `parallel`, its cleanups run concurrently. With `grace`, its blocks get time to finish before an abort.
   */
  child(options?: ChildOptions): AsyncResourceStack {
    checkOptions("child", options, ["parallel", "grace"]);
    checkMilliseconds("child", "grace", options?.grace);
    const child = new counterpart.Child();
    child.#scope.options = options && { ...options };
    addChild(checkOpen(this.#scope, "child"), child.#scope);
    return child;
  }

  /** Moves every entry to a new stack, those still being entered too. This one stays usable. */
  popAll(): AsyncResourceStack {
    const stack = new AsyncResourceStack();
    transferAsync(checkOpen(this.#scope, "popAll"), stack.#scope, false);
    return stack;
  }

  /** Moves every entry to a new stack, those still being entered too, and seals this one. */
  move(): AsyncResourceStack {
    const stack = new AsyncResourceStack();
    transferAsync(checkOpen(this.#scope, "move"), stack.#scope, true);
    return stack;
  }

  /**
   * Declares success for the next unwinding, and returns `value`. Call it last in the block, as in
   * `return stack.complete(await save())`. A real failure outranks it.
   */
  complete(): void;
  complete<T>(value: T): T;
  complete(value?: unknown): unknown {
    complete(this.#scope, value);
    return value;
  }

  /**
   * Unwinds now, after any unwinding that is under way. The stack stays usable, and entries added meanwhile run too.
   * A cleanup must not await its own stack's `close()` once it has awaited anything else: that hangs.
   */
  close(): Promise<void> {
    return unwindAsync(this.#scope, UNKNOWN, raise);
  }

  /** Seals the stack and unwinds it. If the stack is already ending, it resolves at once, as TC39's does. */
  disposeAsync(): Promise<void> {
    const scope = this.#scope;
    return sealForDisposal(scope) ? unwindAsync(scope, UNKNOWN, raise) : NativePromise.resolve();
  }

  /** A stack is a manager whose value is itself. */
  enter(): this;
  enter(...args: unknown[]): this {
    takeOver(this.#scope, args);
    return this;
  }

  /** Unwinds with `outcome`, and resolves to whether its failure was swallowed. The stack stays usable. */
  exit(outcome: Outcome): Promise<boolean> {
    return exitAsync(this.#scope, outcome);
  }
}
