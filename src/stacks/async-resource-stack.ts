import { AsyncDisposableStack } from "../../polyfill/async-disposable-stack.js";
import { asyncDisposerOf, Disposal } from "../../polyfill/entry.js";
import { attach } from "../engine/children.js";
import { driveAsync } from "../engine/drive-async.js";
import { checkBody } from "../engine/drive.js";
import { enterAll } from "../engine/enter-all.js";
import { enterAsync } from "../engine/enter-async.js";
import { Kind } from "../engine/entry.js";
import { listen, push, register } from "../engine/register.js";
import {
  add,
  checkOpen,
  declareSuccess,
  isEnding,
  isSealed,
  makeParallel,
  newScope,
  seal,
} from "../engine/scope.js";
import { type Signal, signalOf } from "../engine/signal.js";
import { tracking } from "../engine/tracking.js";
import { move, transfer } from "../engine/transfer.js";
import { exitAsync, unwindAsync } from "../engine/unwind-async.js";
import { choose } from "../protocol/choice.js";
import { checkOptions } from "../protocol/options.js";
import { checkOutcome, raise, UNKNOWN } from "../protocol/outcome.js";
import { checkNoContext, refuseToUse } from "../protocol/refusals.js";
import type { AsyncContext, ContextValue, Outcome, Truthy } from "../protocol/types.js";
import { linkCounterpart } from "./counterpart.js";

type AsyncExit = (outcome: Outcome) => boolean | void | PromiseLike<boolean | void>;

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
  static #counterpart = /* @__PURE__ */ (() =>
    linkCounterpart(
      this,
      "AsyncResourceStack",
      AsyncDisposableStack,
      "asyncDispose",
      this.prototype.disposeAsync,
    ))();

  readonly #scope = newScope();

  constructor() {
    if (AsyncResourceStack.#counterpart.stale) AsyncResourceStack.#counterpart.refresh();
    tracking.onCreate?.(this.#scope, new.target);
  }

  /**
   * Runs and awaits `body` with a new stack, unwinds with the real outcome, and seals the stack.
   * If an entry swallows the body's error, the result is `undefined`, which the type does not show.
   */
  static async run<R>(body: (stack: AsyncResourceStack) => R): Promise<Awaited<R>> {
    checkBody("run", body);
    const stack = new AsyncResourceStack();
    return (await driveAsync(stack.#scope, body, stack)) as Awaited<R>;
  }

  /** Whether the stack is sealed: by `disposeAsync`, `move`, the end of `run`, or the end of its parent. */
  get disposed(): boolean {
    return isSealed(this.#scope);
  }

  /** Aborted as unwinding begins. It follows the entries through `move` and `popAll`. */
  get signal(): Signal {
    return signalOf(this.#scope);
  }

  /** Enters a context, or a promise of one, registers its exit, and resolves to its value. */
  enterContext<C extends AsyncContext>(context: C): Promise<ContextValue<C>> {
    return enterAsync(this.#scope, context, "enterContext") as Promise<ContextValue<C>>;
  }

  /** Enters `factory(condition)` if the condition is truthy, and otherwise `otherwise()` or nothing. */
  async enterIf<T, C extends AsyncContext, D extends AsyncContext = undefined>(
    condition: T,
    factory: (condition: Truthy<T>) => C,
    otherwise?: () => D,
  ): Promise<ContextValue<C | D>> {
    const scope = checkOpen(this.#scope, "enterIf");
    return (await enterAsync(scope, choose("enterIf", condition, factory, otherwise), "enterIf")) as never;
  }

  /** Enters all concurrently. If any fails, it waits for the rest, exits them, and throws every error. */
  enterAll<const C extends readonly AsyncContext[]>(
    contexts: C,
  ): Promise<{ -readonly [I in keyof C]: ContextValue<C[I]> }> {
    return enterAll(this.#scope, contexts) as never;
  }

  /** Registers a disposable of either kind, and returns it. */
  use<T extends AsyncDisposable | Disposable | null | undefined>(value: T): T {
    const scope = checkOpen(this.#scope, "use");
    if (value != null) add(scope, asyncDisposerOf(value) ?? refuseToUse(value));
    return value;
  }

  /** Registers `onDisposeAsync(value)`, and returns the value. */
  adopt<T>(value: T, onDisposeAsync: (value: T) => unknown): T {
    register(this.#scope, "adopt", Disposal.Adopt, onDisposeAsync, value);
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
   * With `parallel`, its cleanups run concurrently, all see the same outcome, and every error is kept.
   */
  child(options?: { parallel?: boolean }): AsyncResourceStack {
    checkOptions("child", options, "parallel");
    const child = new AsyncResourceStack();
    if (options?.parallel) makeParallel(child.#scope);
    attach(this.#scope, child.#scope);
    return child;
  }

  /** Moves every entry to a new stack, those still being entered too. This one stays usable. */
  popAll(): AsyncResourceStack {
    const stack = new AsyncResourceStack();
    transfer(checkOpen(this.#scope, "popAll"), stack.#scope);
    return stack;
  }

  /** Moves every entry to a new stack, those still being entered too, and seals this one. */
  move(): AsyncResourceStack {
    const stack = new AsyncResourceStack();
    move(checkOpen(this.#scope, "move"), stack.#scope);
    return stack;
  }

  /** Declares success for the next unwinding. Call it last in the block. A real failure outranks it. */
  complete(): void {
    declareSuccess(this.#scope);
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
    const ending = isEnding(scope);
    seal(scope);
    return ending ? Promise.resolve() : unwindAsync(scope, UNKNOWN, raise);
  }

  /** A stack is a manager whose value is itself. */
  enter(): this {
    checkNoContext(arguments.length);
    return this;
  }

  /** Unwinds with `outcome`, and resolves to whether its failure was swallowed. The stack stays usable. */
  async exit(outcome: Outcome): Promise<boolean> {
    return await exitAsync(this.#scope, checkOutcome(outcome));
  }
}
