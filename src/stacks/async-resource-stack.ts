import { AsyncDisposableStack } from "../../polyfill/async-disposable-stack.js";
import { asyncDisposerOf, Disposal } from "../../polyfill/entry.js";
import { BLOCK_OPTIONS, checkBlockOptions } from "../engine/blocks/check-options.js";
import type { BlockOptions, TaskOptions } from "../engine/blocks/options.js";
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
import { disposedAlready, exitAsync, sealForDisposal, unwindAsync } from "../engine/stack/unwind-async.js";
import { choose } from "../protocol/choice.js";
import { markPassesOn } from "../protocol/context.js";
import { markAsync } from "../protocol/function-kind.js";
import { attempt } from "../protocol/native-promise.js";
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
 * A stack for cleanups that may be asynchronous. When it closes, it runs each cleanup once, newest first, and awaits
 * each before it starts the next. It is Python's `AsyncExitStack`, and it has every method of the standard
 * `AsyncDisposableStack`.
 *
 * Before the first cleanup runs, it waits for the blocks that it has started and for resources that are still opening.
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
   * Calls `body` with a new stack, closes the stack when the body has ended, and then resolves to the body's result.
   *
   * Unlike `using`, `run` tells the cleanups whether the body succeeded or failed, so they can commit, roll back or
   * swallow the error. After a swallowed error the result is `undefined`, which the type does not show.
   *
   * If a `timeout` or a `signal` aborts the block before the body ends, the cleanups see a failure and the call
   * rejects.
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

  /**
   * Whether the stack is disposed, which means that it takes no more cleanups. A stack is disposed by `await using`, by
   * `disposeAsync()`, by `move()`, at the end of the `run` that made it, and when its parent closes it.
   */
  get disposed(): boolean {
    return isSealed(this.#scope);
  }

  /**
   * An `AbortSignal` that tells the work on this stack to stop. Pass it to whatever that work waits for.
   *
   * It is aborted when the stack closes, before the first cleanup runs. It is aborted earlier if one of the stack's
   * tasks fails, or if the stack belongs to a block that is aborted.
   */
  get signal(): Signal {
    return signalOf(this.#scope);
  }

  /**
   * Starts a block that this stack waits for. It calls `body` with a new stack, closes that stack with the body's
   * outcome, and then resolves to the body's result. If the block fails, only the returned promise rejects.
   *
   * This stack runs none of its own cleanups until the block has ended. If this stack closes without success, it aborts
   * the block first.
   */
  run<R>(body: (stack: AsyncResourceStack) => R, options?: BlockOptions): Promise<Awaited<R>> {
    return attempt(() => AsyncResourceStack.#start(this.#scope, "run", body, options));
  }

  /**
   * Starts a task, which is a block that this stack depends on. It works like `run`, except that the task's failure is
   * also this stack's failure. The stack then aborts its signal and its other blocks, and throws the error when it
   * closes.
   *
   * You need not await the returned promise, because it never causes an unhandled rejection.
   */
  spawn<R>(body: (stack: AsyncResourceStack) => R, options?: TaskOptions): Promise<Awaited<R>> {
    return AsyncResourceStack.#start(this.#scope, "spawn", body, options);
  }

  /**
   * Calls `body(item, stack)` for each item, with a new stack for each, and resolves to the results in the order of the
   * items. The items run concurrently, up to the limit that `concurrency` sets.
   *
   * If an item fails, `runEach` takes no more items and aborts those that are running. Once they have ended, it rejects
   * with all the errors.
   */
  runEach<T, R>(
    items: Iterable<T> | AsyncIterable<T>,
    body: (item: T, stack: AsyncResourceStack) => R,
    options?: EachOptions,
  ): Promise<Awaited<R>[]> {
    return attempt(() => runEach(AsyncResourceStack.#maker, this.#scope, items, body, options)) as never;
  }

  /**
   * Runs an async generator function as a block, and returns an async iterator of what it yields. The generator
   * receives a stack of its own, which stays open while the iterator is being read. The block starts at the first read.
   *
   * If the generator runs to its end, its cleanups see a success. If it throws, if the reader stops early, or if the
   * block is aborted, they see a failure.
   */
  iterate<T, R>(
    body: (stack: AsyncResourceStack) => AsyncGenerator<T, R, undefined>,
    options?: BlockOptions,
  ): Reader<T, R> {
    return iterate(AsyncResourceStack.#maker, this.#scope, body, options) as Reader<T, R>;
  }

  /**
   * Enters a context and resolves to its value. The stack exits the context when it closes.
   *
   * A manager's value is what its `enter()` returns. A disposable is its own value, as is an object with a plain
   * `dispose()` method. So are `null` and `undefined`, which need no cleanup. A promise of a context is awaited first.
   */
  enterContext<C extends AsyncContext>(context: C): Promise<ContextValue<C>> {
    return enterAsync(this.#scope, context, "enterContext") as Promise<ContextValue<C>>;
  }

  /**
   * Enters a context only if `condition` is truthy. In that case it calls `factory(condition)`, enters the result, and
   * resolves to its value.
   *
   * If `condition` is falsy, it enters the result of `otherwise()` instead. With no `otherwise`, it enters nothing and
   * resolves to `undefined`.
   */
  enterIf<T, C extends AsyncContext, D extends AsyncContext>(
    condition: T,
    factory: (condition: Truthy<T>) => C,
    otherwise: () => D,
  ): Promise<ContextValue<C> | ContextValue<D>>;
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

  /**
   * Enters several contexts concurrently, and resolves to their values in the order given.
   *
   * If any of them fails to enter, `enterAll` waits for the others and exits those that did enter. It then rejects with
   * all the errors, and leaves nothing on the stack.
   */
  enterAll<const C extends readonly AsyncContext[]>(
    contexts: C,
  ): Promise<{ -readonly [I in keyof C]: ContextValue<C[I]> }> {
    return enterAll(this.#scope, contexts) as never;
  }

  /**
   * Adds a sync or async disposable to the stack, and returns it. The stack disposes of it when it closes. `null` and
   * `undefined` are allowed, and add nothing.
   */
  use<T extends AsyncDisposable | Disposable | null | undefined>(value: T): T {
    use(this.#scope, value, asyncDisposerOf(value), "use");
    return value;
  }

  /**
   * Adds a cleanup for a value that has no dispose method, and returns the value. The stack calls
   * `onDisposeAsync(value)` when it closes. The stack awaits its result.
   */
  adopt<T>(value: T, onDisposeAsync: (value: T) => unknown): T {
    adopt(this.#scope, value, onDisposeAsync);
    return value;
  }

  /**
   * Adds a function as a cleanup. The stack calls it with no arguments when it closes, whatever the outcome. The stack
   * awaits its result.
   */
  defer(onDisposeAsync: () => unknown): void {
    register(this.#scope, "defer", Disposal.Dispose, onDisposeAsync);
  }

  /**
   * Adds a function and its arguments as a cleanup, and returns the function. The stack calls `fn(...args)` when it
   * closes, whatever the outcome. The stack awaits its result. The function cannot swallow an error.
   */
  callback<A extends unknown[], R>(fn: (...args: A) => R, ...args: A): (...args: A) => R {
    register(this.#scope, "callback", Kind.Callback, fn as () => R, args);
    return fn;
  }

  /**
   * Adds a cleanup that is told the outcome, and returns its argument. The cleanup swallows a failure if it returns
   * exactly `true`.
   *
   * Pass a function, or a manager that you have already entered. `push` does not call the manager's `enter()`.
   */
  push<E extends AsyncExit | { exit: AsyncExit }>(exit: E): E {
    push(this.#scope, exit);
    return exit;
  }

  /**
   * Adds a cleanup that runs only on success. The stack calls `fn()` if the outcome is a success when this cleanup's
   * turn comes.
   *
   * Under `await using` the outcome is unknown, so `fn` runs only if you have called `complete()`.
   */
  onSuccess(fn: () => unknown): void {
    listen(this.#scope, "onSuccess", fn, true);
  }

  /**
   * Adds a cleanup that runs unless the work is known to have succeeded. The stack calls `fn(outcome)` if the outcome
   * is a failure or unknown when this cleanup's turn comes. The function cannot swallow the error.
   */
  onFailure(fn: (outcome: Outcome) => unknown): void {
    listen(this.#scope, "onFailure", fn, false);
  }

  /**
   * Makes a new stack, the child, and adds it to this stack as one cleanup. You can fill the child later, and it keeps
   * its place in this stack's order. It closes when its turn comes, unless you dispose of it earlier.
   */
  child(options?: ChildOptions): AsyncResourceStack {
    checkOptions("child", options, ["parallel", "grace"]);
    checkMilliseconds("child", "grace", options?.grace);
    const child = new counterpart.Child();
    child.#scope.options = options && { ...options };
    addChild(checkOpen(this.#scope, "child"), child.#scope);
    return child;
  }

  /**
   * Moves all the cleanups to a new stack without running them, and returns the new stack. This stack is left empty,
   * and you can go on using it. Running blocks move too, and so do resources that are still opening.
   */
  popAll(): AsyncResourceStack {
    const stack = new (heirOf(this.#scope))();
    transferAsync(checkOpen(this.#scope, "popAll"), stack.#scope, false);
    return stack;
  }

  /**
   * Moves all the cleanups to a new stack without running them, and returns the new stack. This stack is left empty and
   * disposed, so it takes no more cleanups. Running blocks move too, and so do resources that are still opening.
   */
  move(): AsyncResourceStack {
    const stack = new (heirOf(this.#scope))();
    transferAsync(checkOpen(this.#scope, "move"), stack.#scope, true);
    return stack;
  }

  /**
   * Tells the stack that the work has succeeded, and returns `value`. The next time the stack closes, its cleanups see
   * a success where they would have seen an unknown outcome.
   *
   * Call it last in the scope, as in `return stack.complete(await save())`.
   */
  complete(): void;
  complete<T>(value: T): T;
  complete(value?: unknown): unknown {
    complete(this.#scope, value);
    return value;
  }

  /**
   * Runs the cleanups now, newest first, and leaves the stack empty and usable. The cleanups see an unknown outcome, or
   * a success if you have called `complete()`.
   *
   * If the stack is already closing, the call waits for that first. So a cleanup or a block must not await the
   * `close()` of its own stack, which would wait for ever.
   */
  close(): Promise<void> {
    return unwindAsync(this.#scope, UNKNOWN, raise);
  }

  /**
   * Marks the stack as disposed, and then runs its cleanups, newest first. This is what `await using` does at the end
   * of the scope. The cleanups see an unknown outcome, or a success if you have called `complete()`.
   *
   * A second call resolves at once, even if the first is still running cleanups.
   */
  disposeAsync(): Promise<void> {
    const scope = this.#scope;
    return sealForDisposal(scope) ? unwindAsync(scope, UNKNOWN, raise) : disposedAlready(scope);
  }

  /**
   * Returns the stack itself. Together with `exit`, this makes a stack a manager, so that another stack or
   * `withAsyncContext` can enter it. To enter something on this stack, call `enterContext`.
   */
  enter(): this;
  enter(...args: unknown[]): this {
    takeOver(this.#scope, args);
    return this;
  }

  /**
   * Runs the cleanups now, newest first, and tells them the given outcome. It resolves to `true` if the outcome was a
   * failure and a cleanup swallowed it. The stack is left empty and usable.
   */
  exit(outcome: Outcome): Promise<boolean> {
    return exitAsync(this.#scope, outcome);
  }
}

/** The class of a stack for moved entries. That of a body notes its owner, as a child does: see `engine/stack/moved.ts`. */
function heirOf({ hasBody }: AsyncScope): new () => AsyncResourceStack {
  return hasBody ? counterpart.Child : AsyncResourceStack;
}
