import { DisposableStack } from "../../polyfill/disposable-stack.js";
import { Disposal, disposerOf } from "../../polyfill/entry.js";
import { announce } from "../engine/stack/census.js";
import { checkBody, drive } from "../engine/stack/drive.js";
import { enter } from "../engine/stack/enter.js";
import { addChild, scopeOf } from "../engine/stack/entries.js";
import { takeOver } from "../engine/stack/owner.js";
import { adopt, listen, push, register, use } from "../engine/stack/register.js";
import { complete } from "../engine/stack/result.js";
import { checkOpen, isSealed, seal } from "../engine/stack/scope.js";
import { signalOf } from "../engine/blocks/signal.js";
import { Kind, newScope, type Scope } from "../engine/stack/state.js";
import { transfer } from "../engine/stack/transfer.js";
import { exit, markStackExit, unwind, unwindSealed } from "../engine/stack/unwind.js";
import { checkSyncChoice, choose } from "../protocol/choice.js";
import { markPassesOn } from "../protocol/context.js";
import { raise, UNKNOWN } from "../protocol/outcome.js";
import type { Context, NotAsync, Outcome, Signal, SyncOnly, SyncValue, Truthy } from "../protocol/types.js";
import { type Counterpart, linkCounterpart } from "./counterpart.js";

/** What `push` takes: a function like a manager's `exit`. */
export type Exit = (outcome: Outcome) => boolean | void;

/** Not a static field, which is slow to read (benchmark: "1 resource"). */
let counterpart: Counterpart<ResourceStack>;

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging -- `linkCounterpart` provides these two. */
export interface ResourceStack {
  [Symbol.dispose](): void;
  readonly [Symbol.toStringTag]: string;
}

/**
 * A stack holds any number of cleanups. When it closes, it runs each of them once, newest first, even if some of them
 * throw. It is Python's `ExitStack`, and it has every method of the standard `DisposableStack`.
 *
 * `ResourceStack` is for cleanups that are synchronous. Use `AsyncResourceStack` if any must be awaited.
 *
 * @example
 * using stack = new ResourceStack();
 * const stopwatch = stack.enterIf(process.env.DEBUG, () => timer(console.log));
 * stack.callback(console.log, "done");
 */
export class ResourceStack {
  // eslint-disable-next-line no-unused-private-class-members -- Node 14 has no static blocks.
  static #linked = (() => {
    markStackExit(markPassesOn(this.prototype.exit, scopeOf));
    counterpart = linkCounterpart(this, DisposableStack, "", this.prototype.dispose, (stack) => stack.#scope);
  })();

  readonly #scope: Scope;

  constructor() {
    // An initializer would be one more call for Safari to inline (benchmark: "1 resource" with --jsc).
    this.#scope = newScope();
    if (counterpart.symbol !== Symbol.dispose) counterpart.refresh();
    announce(this.#scope, new.target);
  }

  /**
   * Calls `body` with a new stack, closes the stack when the body ends, and returns the body's result. If the body
   * returns a promise, the stack closes once that has settled.
   *
   * Unlike `using`, `run` tells the cleanups whether the body succeeded or failed, so they can commit, roll back or
   * swallow the error. After a swallowed error the result is `undefined`, which the type does not show.
   */
  static run<R>(body: (stack: ResourceStack) => R): R {
    checkBody("run", body);
    const stack = new ResourceStack();
    return drive(stack.#scope, body, stack, "run") as R;
  }

  /**
   * Whether the stack is disposed, which means that it takes no more cleanups. A stack is disposed by `using`, by
   * `dispose()`, by `move()`, at the end of the `run` that made it, and when its parent closes it.
   */
  get disposed(): boolean {
    return isSealed(this.#scope);
  }

  /**
   * An `AbortSignal` that is aborted when the stack closes, before the first cleanup runs. Pass it to anything that
   * should stop when the stack does.
   */
  get signal(): Signal {
    return signalOf(this.#scope);
  }

  /**
   * Enters a context and returns its value. The stack exits the context when it closes.
   *
   * A manager's value is what its `enter()` returns. A disposable is its own value, as is an object with a plain
   * `dispose()` method. So are `null` and `undefined`, which need no cleanup.
   */
  enterContext<C extends Context, P = never>(context: SyncOnly<C, P>): SyncValue<C> {
    return enter(this.#scope, context, "enterContext") as SyncValue<C>;
  }

  /**
   * Enters a context only if `condition` is truthy. In that case it calls `factory(condition)`, enters the result, and
   * returns its value.
   *
   * If `condition` is falsy, it enters the result of `otherwise()` instead. With no `otherwise`, it enters nothing and
   * returns `undefined`.
   */
  enterIf<T, C extends Context, D extends Context, P = never>(
    condition: T,
    factory: (condition: Truthy<T>) => SyncOnly<C, P>,
    otherwise: () => SyncOnly<D, P>,
  ): SyncValue<C> | SyncValue<D>;
  enterIf<T, C extends Context, O extends (() => Context) | undefined = undefined, P = never>(
    condition: T,
    factory: (condition: Truthy<T>) => SyncOnly<C, P>,
    otherwise?: O & (() => SyncOnly<unknown, P>),
  ): SyncValue<C> | SyncValue<ReturnType<NonNullable<O>>> | undefined;
  enterIf(condition: unknown, factory: (condition: never) => unknown, otherwise?: () => unknown): unknown {
    const scope = checkOpen(this.#scope, "enterIf");
    checkSyncChoice("enterIf", condition ? factory : otherwise);
    return enter(scope, choose("enterIf", condition, factory, otherwise), "enterIf");
  }

  /**
   * Adds a disposable to the stack, and returns it. The stack disposes of it when it closes. `null` and `undefined` are
   * allowed, and add nothing.
   */
  use<T extends Disposable | null | undefined>(value: T): T {
    use(this.#scope, value, disposerOf(value), "use");
    return value;
  }

  /**
   * Adds a cleanup for a value that has no dispose method, and returns the value. The stack calls `onDispose(value)`
   * when it closes.
   */
  adopt<T>(value: T, onDispose: (value: T) => void): T {
    adopt(this.#scope, value, onDispose);
    return value;
  }

  /** Adds a function as a cleanup. The stack calls it with no arguments when it closes, whatever the outcome. */
  defer(onDispose: () => void): void {
    register(this.#scope, "defer", Disposal.Dispose, onDispose);
  }

  /**
   * Adds a function and its arguments as a cleanup, and returns the function. The stack calls `fn(...args)` when it
   * closes, whatever the outcome. The function cannot swallow an error.
   */
  callback<A extends unknown[], R, P = never>(
    fn: ((...args: A) => R) & NotAsync<P>,
    ...args: A
  ): (...args: A) => R {
    register(this.#scope, "callback", Kind.Callback, fn as () => R, args);
    return fn;
  }

  /**
   * Adds a cleanup that is told the outcome, and returns its argument. The cleanup swallows a failure if it returns
   * exactly `true`.
   *
   * Pass a function, or a manager that you have already entered. `push` does not call the manager's `enter()`.
   */
  push<E extends Exit | { exit: Exit }>(exit: E): E {
    push(this.#scope, exit);
    return exit;
  }

  /**
   * Adds a cleanup that runs only on success. The stack calls `fn()` if the outcome is a success when this cleanup's
   * turn comes.
   *
   * Under `using` the outcome is unknown, so `fn` runs only if you have called `complete()`.
   */
  onSuccess<R, P = never>(fn: (() => R) & NotAsync<P>): void {
    listen(this.#scope, "onSuccess", fn, true);
  }

  /**
   * Adds a cleanup that runs unless the work is known to have succeeded. The stack calls `fn(outcome)` if the outcome
   * is a failure or unknown when this cleanup's turn comes. The function cannot swallow the error.
   */
  onFailure<R, P = never>(fn: ((outcome: Outcome) => R) & NotAsync<P>): void {
    listen(this.#scope, "onFailure", fn, false);
  }

  /**
   * Makes a new stack, the child, and adds it to this stack as one cleanup. You can fill the child later, and it keeps
   * its place in this stack's order. It closes when its turn comes, unless you dispose of it earlier.
   */
  child(): ResourceStack {
    const child = new counterpart.Child();
    addChild(checkOpen(this.#scope, "child"), child.#scope);
    return child;
  }

  /**
   * Moves all the cleanups to a new stack without running them, and returns the new stack. This stack is left empty,
   * and you can go on using it.
   */
  popAll(): ResourceStack {
    const stack = new (heirOf(this.#scope))();
    transfer(checkOpen(this.#scope, "popAll"), stack.#scope, false);
    return stack;
  }

  /**
   * Moves all the cleanups to a new stack without running them, and returns the new stack. This stack is left empty and
   * disposed, so it takes no more cleanups.
   */
  move(): ResourceStack {
    const stack = new (heirOf(this.#scope))();
    transfer(checkOpen(this.#scope, "move"), stack.#scope, true);
    return stack;
  }

  /**
   * Tells the stack that the work has succeeded, and returns `value`. The next time the stack closes, its cleanups see
   * a success where they would have seen an unknown outcome.
   *
   * Call it last in the scope, as in `return stack.complete(save())`.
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
   */
  close(): void {
    raise(unwind(this.#scope, UNKNOWN));
  }

  /**
   * Marks the stack as disposed, and then runs its cleanups, newest first. This is what `using` does at the end of the
   * scope. The cleanups see an unknown outcome, or a success if you have called `complete()`.
   *
   * A second call does nothing.
   */
  dispose(): void {
    seal(this.#scope);
    unwindSealed(this.#scope);
  }

  /**
   * Returns the stack itself. Together with `exit`, this makes a stack a manager, so that another stack or
   * `withContext` can enter it. To enter something on this stack, call `enterContext`.
   */
  enter(): this;
  enter(...args: unknown[]): this {
    takeOver(this.#scope, args);
    return this;
  }

  /**
   * Runs the cleanups now, newest first, and tells them the given outcome. It returns `true` if the outcome was a
   * failure and a cleanup swallowed it. The stack is left empty and usable.
   */
  exit(outcome: Outcome): boolean {
    return exit(this.#scope, outcome);
  }
}

/** The class of a stack for moved entries. That of a body notes its owner, as a child does: see `engine/stack/moved.ts`. */
function heirOf({ hasBody }: Scope): new () => ResourceStack {
  return hasBody ? counterpart.Child : ResourceStack;
}
