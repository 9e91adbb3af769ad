// The source of `runEach`, which may have to be left while it waits for an item.
import { describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { markCleanupError } from "../protocol/echo.js";
import { attempt } from "../protocol/native-promise.js";
import { UNKNOWN } from "../protocol/outcome.js";

export type Items<T> = Iterable<T> | AsyncIterable<T>;

/** On an iterator whose `return()` does not wait behind a `next()` that is pending. */
export const leavesAtOnce: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.leavesAtOnce");

/** What a web stream or a Node stream has. The iterators of both hear of a `return()` only after their next chunk. */
interface Stream {
  getReader?(): ReadableStreamDefaultReader;
  pipe?: unknown;
  destroy?(): unknown;
  errored?: unknown;
  /** Set on a server's request, whose socket the response still needs. */
  method?: unknown;
}

/** The lock stays until the last read has been answered, since a stream closes as it hands out its last chunk. */
function readerAsIterator(reader: ReadableStreamDefaultReader): AsyncIterator<unknown> {
  return {
    async next() {
      let step: IteratorResult<unknown> | undefined;
      try {
        return (step = (await reader.read()) as IteratorResult<unknown>);
      } finally {
        if (!step || step.done) reader.releaseLock();
      }
    },
    async return() {
      const cancelling = reader.cancel();
      reader.releaseLock();
      return { done: true, value: await cancelling };
    },
  };
}

export function checkItems(items: unknown): void {
  const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = Object(items);
  if (typeof (async ?? sync) === "function") return;
  const fix = isThenable(items) ? "missing `await`" : "pass an iterable or an async iterable";
  throw misuse("runEach", `${describe(items)} as its items`, fix);
}

export class Source<T> {
  /** `"waiting"`: for an async item. `"ended"`: it is exhausted or has failed, and needs no closing. */
  state: "ready" | "waiting" | "ended" = "ready";
  /** The errors from reading it and from closing it. */
  readonly errors: unknown[] = [];
  #taking: Promise<void> | undefined;
  #isAbandoned = false;
  readonly #items: Items<T>;
  readonly #isAsync: boolean;
  readonly #iterator: Iterator<T> | AsyncIterator<T>;
  readonly #onItem: (item: T) => void;
  readonly #onChange: () => void;

  constructor(items: Items<T>, onItem: (item: T) => void, onChange: () => void) {
    const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = Object(items);
    this.#items = items;
    this.#isAsync = !!async;
    const reader = async && (items as Stream).getReader?.();
    this.#iterator = reader ? readerAsIterator(reader) : (async ?? sync).call(items);
    this.#onItem = onItem;
    this.#onChange = onChange;
  }

  /** Asks for an item, which goes to `onItem` in the very tick in which it arrives. */
  take(): void {
    this.state = "waiting";
    if (this.#isAsync) {
      this.#taking = attempt(() => this.#iterator.next()).then(this.#arrive, this.#fail);
      return;
    }
    try {
      this.#arrive(this.#iterator.next() as IteratorResult<T>);
    } catch (error) {
      this.#fail(error);
    }
  }

  readonly #arrive = (step: IteratorResult<T>): void => {
    try {
      if (Object(step) !== step)
        throw misuse("runEach", `${describe(step)} from its items' next()`, "return { done, value }");
      this.state = step.done ? "ended" : "ready";
      if (!step.done) this.#onItem(step.value);
      this.#onChange();
    } catch (error) {
      this.#fail(error);
    }
  };

  readonly #fail = (error: unknown): void => {
    this.state = "ended";
    if (!this.#isAbandoned) this.errors.push(error);
    this.#onChange();
  };

  /** If a `next()` is pending, `return()` may queue behind it. It is then not awaited, and its rejection goes unhandled. */
  async close(): Promise<void> {
    if (this.state === "ended") return;
    this.#isAbandoned = this.state === "waiting" && !(leavesAtOnce in this.#iterator);
    const stream = this.#items as Stream;
    // The iterator of a Node stream tells of an error only at the next read.
    if (stream.pipe && stream.errored) this.errors.push(stream.errored);
    try {
      const closing = this.#iterator.return?.();
      if (!this.#isAbandoned) await closing;
    } catch (error) {
      markCleanupError(error, UNKNOWN);
      this.errors.push(error);
    }
    // The last `next()` may be the one that gets the error.
    if (!this.#isAbandoned) await this.#taking;
    if (stream.pipe && !stream.method) stream.destroy?.();
  }
}
