import { DisposableStack } from "../../polyfill/disposable-stack.js";
import { Disposal } from "../../polyfill/entry.js";
import { announce } from "../engine/stack/census.js";
import { checkBody, drive } from "../engine/stack/drive.js";
import { enter } from "../engine/stack/enter.js";
import { addChild, scopeOf } from "../engine/stack/entries.js";
import { takeOver } from "../engine/stack/owner.js";
import { adopt, listen, push, register, useSync } from "../engine/stack/register.js";
import { complete } from "../engine/stack/result.js";
import { checkOpen, isSealed, seal } from "../engine/stack/scope.js";
import { signalOf } from "../engine/blocks/signal.js";
import { Kind, newScope } from "../engine/stack/state.js";
import { transfer } from "../engine/stack/transfer.js";
import { exit, markStackExit, unwind } from "../engine/stack/unwind.js";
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
 * Python's `ExitStack`, and a `DisposableStack`. Whatever is entered is exited once, last in first out.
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

  readonly #scope = newScope();

  constructor() {
    if (counterpart.symbol !== Symbol.dispose) counterpart.refresh();
    announce(this.#scope, new.target);
  }

  /**
   * Runs `body` with a new stack, unwinds with the real outcome, and seals the stack. A promise from the body is
   * waited for. If an entry swallows the body's error, the result is `undefined`, which the type does not show.
   */
  static run<R>(body: (stack: ResourceStack) => R): R {
    checkBody("run", body);
    const stack = new ResourceStack();
    return drive(stack.#scope, body, stack, "run") as R;
  }

  /** Whether the stack is sealed: by `dispose`, `move`, the end of `run`, or the end of its parent. */
  get disposed(): boolean {
    return isSealed(this.#scope);
  }

  /** Aborted as unwinding begins. It follows the entries through `move` and `popAll`. */
  get signal(): Signal {
    return signalOf(this.#scope);
  }

  /** Enters a context, registers its exit, and returns its value. */
  enterContext<C extends Context, P = never>(context: SyncOnly<C, P>): SyncValue<C> {
    return enter(this.#scope, context, "enterContext") as SyncValue<C>;
  }

  /** Enters `factory(condition)` if the condition is truthy, and otherwise `otherwise()`. */
  enterIf<T, C extends Context, D extends Context, P = never>(
    condition: T,
    factory: (condition: Truthy<T>) => SyncOnly<C, P>,
    otherwise: () => SyncOnly<D, P>,
  ): SyncValue<C> | SyncValue<D>;
  /** Enters `factory(condition)` if the condition is truthy, and otherwise gives `undefined`. */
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

  /** Registers a disposable, and returns it. */
  use<T extends Disposable | null | undefined>(value: T): T {
    useSync(this.#scope, value, "use");
    return value;
  }

  /** Registers `onDispose(value)`, and returns the value. */
  adopt<T>(value: T, onDispose: (value: T) => void): T {
    adopt(this.#scope, value, onDispose);
    return value;
  }

  /** Registers `onDispose()`. */
  defer(onDispose: () => void): void {
    register(this.#scope, "defer", Disposal.Dispose, onDispose);
  }

  /** Registers `fn(...args)`, which cannot swallow an error, and returns `fn`. */
  callback<A extends unknown[], R, P = never>(
    fn: ((...args: A) => R) & NotAsync<P>,
    ...args: A
  ): (...args: A) => R {
    register(this.#scope, "callback", Kind.Callback, fn as () => R, args);
    return fn;
  }

  /** Registers an exit function, or a manager's `exit` without entering it. Returns its argument. */
  push<E extends Exit | { exit: Exit }>(exit: E): E {
    push(this.#scope, exit);
    return exit;
  }

  /** Registers `fn` to run only if success is known at its turn. */
  onSuccess<R, P = never>(fn: (() => R) & NotAsync<P>): void {
    listen(this.#scope, "onSuccess", fn, true);
  }

  /** Registers `fn` to run if the outcome at its turn is a failure or unknown. It cannot swallow. */
  onFailure<R, P = never>(fn: ((outcome: Outcome) => R) & NotAsync<P>): void {
    listen(this.#scope, "onFailure", fn, false);
  }

  /** A stack that ends with this one, or earlier. Once disposed, it costs this one nothing. */
  child(): ResourceStack {
    const child = new counterpart.Child();
    addChild(checkOpen(this.#scope, "child"), child.#scope);
    return child;
  }

  /** Moves every entry to a new stack. This one stays usable. */
  popAll(): ResourceStack {
    const stack = new ResourceStack();
    transfer(checkOpen(this.#scope, "popAll"), stack.#scope, false);
    return stack;
  }

  /** Moves every entry to a new stack, and seals this one. */
  move(): ResourceStack {
    const stack = new ResourceStack();
    transfer(checkOpen(this.#scope, "move"), stack.#scope, true);
    return stack;
  }

  /**
   * Declares success for the next unwinding, and returns `value`. Call it last in the block, as in
   * `return stack.complete(save())`. A real failure outranks it.
   */
  complete(): void;
  complete<T>(value: T): T;
  complete(value?: unknown): unknown {
    complete(this.#scope, value);
    return value;
  }

  /** Unwinds now. The stack stays usable, and entries added meanwhile run too. */
  close(): void {
    raise(unwind(this.#scope, UNKNOWN));
  }

  /** Seals the stack and unwinds it. */
  dispose(): void {
    seal(this.#scope);
    raise(unwind(this.#scope, UNKNOWN));
  }

  /** A stack is a manager whose value is itself. */
  enter(): this;
  enter(...args: unknown[]): this {
    takeOver(this.#scope, args);
    return this;
  }

  /** Unwinds with `outcome`, and returns whether its failure was swallowed. The stack stays usable. */
  exit(outcome: Outcome): boolean {
    return exit(this.#scope, outcome);
  }
}
