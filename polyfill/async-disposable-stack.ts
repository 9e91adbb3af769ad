import { adjust, asBuiltIn } from "./built-in.js";
import { asyncDisposerOf, callDisposer, type Entry, Disposal, notDisposable } from "./entry.js";
import { checkFunction, disposedError } from "./common/misuse.js";
import { joinErrors } from "./suppressed-error.js";
import { standIns } from "./symbols.js";

export interface AsyncDisposableStack {
  /**
   * Whether the stack has been disposed or moved. If it has, `use`, `adopt`, `defer` and `move` throw a
   * `ReferenceError`.
   */
  readonly disposed: boolean;
  /**
   * Adds a sync or an async disposable to the stack, and returns it. `null` and `undefined` are returned too, and add
   * nothing.
   */
  use<T extends AsyncDisposable | Disposable | null | undefined>(value: T): T;
  /**
   * Adds a cleanup that awaits `onDisposeAsync(value)`, and returns `value`. Use it for a value with no dispose method.
   */
  adopt<T>(value: T, onDisposeAsync: (value: T) => PromiseLike<void> | void): T;
  /** Adds a cleanup that calls `onDisposeAsync` with no arguments, and awaits its result. */
  defer(onDisposeAsync: () => PromiseLike<void> | void): void;
  /**
   * Moves all the cleanups to a new stack, and returns that stack. This stack becomes disposed, without running any of
   * them.
   */
  move(): AsyncDisposableStack;
  /**
   * Runs and awaits every cleanup, newest first, even if some of them fail. If one fails, the promise rejects with its
   * error. If several fail, their errors are combined in a `SuppressedError`. A second call does nothing.
   */
  disposeAsync(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
  readonly [Symbol.toStringTag]: string;
}

export interface AsyncDisposableStackClass {
  new (): AsyncDisposableStack;
  readonly prototype: AsyncDisposableStack;
}

class Stack {
  #top: Entry | undefined;
  #disposed = false;
  /** `use(null)` owes one `await`, unless a cleanup pays it. */
  #needsAwait = false;

  constructor() {
    if (standIns || new.target !== Stack) {
      adjust(this, new.target, Stack, "asyncDispose", Stack.prototype.disposeAsync);
    }
  }

  get disposed(): boolean {
    return this.#disposed;
  }

  use<T>(value: T): T {
    if (this.#disposed) throw disposedError("use");
    if (value != null) {
      const entry = asyncDisposerOf(value) ?? notDisposable(value);
      entry.next = this.#top;
      this.#top = entry;
    } else this.#needsAwait = true;
    return value;
  }

  adopt<T>(value: T, onDispose: (value: T) => void): T {
    if (this.#disposed) throw disposedError("adopt");
    checkFunction("adopt", onDispose);
    this.#top = { kind: Disposal.Adopt, method: onDispose, receiver: value, next: this.#top };
    return value;
  }

  defer(onDispose: () => void): void {
    if (this.#disposed) throw disposedError("defer");
    checkFunction("defer", onDispose);
    this.#top = { kind: Disposal.Dispose, method: onDispose, receiver: undefined, next: this.#top };
  }

  move(): Stack {
    if (this.#disposed) throw disposedError("move");
    const moved = new Stack();
    moved.#needsAwait = this.#needsAwait;
    moved.#top = this.#top;
    this.#top = undefined;
    this.#disposed = true;
    return moved;
  }

  async disposeAsync(): Promise<void> {
    let needsAwait = this.#needsAwait && !this.#disposed;
    let entry = this.#top;
    this.#top = undefined;
    this.#disposed = true;
    let thrown = false;
    let error: unknown;
    for (; entry !== undefined; entry = entry.next) {
      try {
        const result = entry.kind === Disposal.SyncDispose ? discardResult(entry) : callDisposer(entry);
        needsAwait = false;
        await result;
      } catch (newer) {
        error = thrown ? joinErrors(newer, error) : newer;
        thrown = true;
      }
    }
    if (needsAwait) await undefined;
    if (thrown) throw error;
  }
}

/** A sync disposer's result is dropped, and its error arrives as a rejection: one microtask later. */
function discardResult(entry: Entry): Promise<never> | undefined {
  try {
    callDisposer(entry);
  } catch (error) {
    return Promise.reject(error);
  }
}

/**
 * The standard `AsyncDisposableStack` of TC39. It collects cleanups that may be async, and runs them when it is
 * disposed, newest first. It awaits each cleanup before it starts the next.
 *
 * @example
 * await using stack = new AsyncDisposableStack();
 * stack.defer(async () => console.log("closed"));
 */
export const AsyncDisposableStack = asBuiltIn(
  Stack,
  "AsyncDisposableStack",
  "asyncDispose",
  Stack.prototype.disposeAsync,
) as unknown as AsyncDisposableStackClass;
