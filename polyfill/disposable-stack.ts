import { adjust, asBuiltIn } from "./built-in.js";
import { callDisposer, disposerOf, type Entry, Disposal, notDisposable } from "./entry.js";
import { checkFunction, disposedError } from "./common/misuse.js";
import { joinErrors } from "./suppressed-error.js";
import { standIns } from "./symbols.js";

export interface DisposableStack {
  /**
   * Whether the stack has been disposed or moved. If it has, `use`, `adopt`, `defer` and `move` throw a
   * `ReferenceError`.
   */
  readonly disposed: boolean;
  /** Adds a disposable to the stack, and returns it. `null` and `undefined` are returned too, and add nothing. */
  use<T extends Disposable | null | undefined>(value: T): T;
  /** Adds a cleanup that calls `onDispose(value)`, and returns `value`. Use it for a value with no dispose method. */
  adopt<T>(value: T, onDispose: (value: T) => void): T;
  /** Adds a cleanup that calls `onDispose` with no arguments. */
  defer(onDispose: () => void): void;
  /**
   * Moves all the cleanups to a new stack, and returns that stack. This stack becomes disposed, without running any of
   * them.
   */
  move(): DisposableStack;
  /**
   * Runs every cleanup, newest first, even if some of them throw. If one throws, its error is thrown at the end. If
   * several throw, their errors are combined in a `SuppressedError`. A second call does nothing.
   */
  dispose(): void;
  [Symbol.dispose](): void;
  readonly [Symbol.toStringTag]: string;
}

export interface DisposableStackClass {
  new (): DisposableStack;
  readonly prototype: DisposableStack;
}

class Stack {
  #top: Entry | undefined;
  #disposed = false;

  constructor() {
    if (standIns || new.target !== Stack) adjust(this, new.target, Stack, "dispose", Stack.prototype.dispose);
  }

  get disposed(): boolean {
    return this.#disposed;
  }

  use<T>(value: T): T {
    if (this.#disposed) throw disposedError("use");
    if (value != null) {
      const entry = disposerOf(value) ?? notDisposable(value);
      entry.next = this.#top;
      this.#top = entry;
    }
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
    moved.#top = this.#top;
    this.#top = undefined;
    this.#disposed = true;
    return moved;
  }

  dispose(): void {
    let entry = this.#top;
    this.#top = undefined;
    this.#disposed = true;
    let thrown = false;
    let error: unknown;
    for (; entry !== undefined; entry = entry.next) {
      try {
        callDisposer(entry);
      } catch (newer) {
        error = thrown ? joinErrors(newer, error) : newer;
        thrown = true;
      }
    }
    if (thrown) throw error;
  }
}

/**
 * The standard `DisposableStack` of TC39. It collects cleanups, and runs them when it is disposed, newest first. A
 * stack that has been disposed cannot be used again.
 *
 * @example
 * using stack = new DisposableStack();
 * stack.defer(() => console.log("closed"));
 */
export const DisposableStack = asBuiltIn(
  Stack,
  "DisposableStack",
  "dispose",
  Stack.prototype.dispose,
) as unknown as DisposableStackClass;
