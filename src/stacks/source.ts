// The source of `runEach`, which may have to be left while it waits for an item.
import { describe, isThenable, misuse } from "../../polyfill/common/misuse.js";
import type { Abort } from "../engine/blocks/state.js";
import { asyncIteratorOf } from "../protocol/async-iterator.js";
import { markCleanupError } from "../protocol/echo.js";
import { attempt } from "../protocol/native-promise.js";
import { UNKNOWN } from "../protocol/outcome.js";
import { ignoreEchoEvent, ignoreEchoRejection } from "./late-echo.js";

export type Items<T> = Iterable<T> | AsyncIterable<T>;

/** On an iterator whose `return()` does not wait behind a `next()` that is pending. */
export const leavesAtOnce: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.leavesAtOnce");

/** What a Node stream has. Its iterator, like that of a web stream, hears of a `return()` only after its next chunk. */
interface Stream {
  pipe?: unknown;
  destroy?(): unknown;
  errored?: unknown;
  /** Set on a server's request, whose socket the response still needs. */
  method?: unknown;
  /** Set on an interface of `readline`. */
  question?: unknown;
}

/** The lock stays until the last read has been answered, since a stream closes as it hands out its last chunk. */
function readerAsIterator(reader: ReadableStreamDefaultReader): AsyncIterator<unknown> {
  let isReleased = false;
  function release(): void {
    isReleased = true;
    reader.releaseLock();
  }
  return {
    async next() {
      let step: IteratorResult<unknown> | undefined;
      try {
        return (step = (await reader.read()) as IteratorResult<unknown>);
      } finally {
        if (!step || step.done) release();
      }
    },
    async return() {
      // The stream may have ended in this very tick.
      const cancelling = isReleased ? undefined : reader.cancel();
      release();
      return { done: true, value: await cancelling };
    },
  };
}

/** How to get the iterator of `items`. A web stream is read through its reader, since in Safari it has no iterator. */
function protocolOf(items: unknown): { open: unknown; isAsync: boolean } {
  const object = Object(items);
  const { [Symbol.iterator]: sync, getReader } = object;
  const async = asyncIteratorOf(object);
  if (typeof getReader === "function" && (async || !sync))
    return { open: () => readerAsIterator(getReader.call(items)), isAsync: true };
  return { open: async ?? sync, isAsync: !!async };
}

export function checkItems(items: unknown): void {
  if (typeof protocolOf(items).open === "function") return;
  const fix = isThenable(items) ? "missing `await`" : "pass an iterable or an async iterable";
  throw misuse("runEach", `${describe(items)} as its items`, fix);
}

export class Source<T> {
  /** `"waiting"`: for an async item. `"ended"`: it is exhausted or has failed, and needs no closing. */
  state: "ready" | "waiting" | "ended" = "ready";
  /** The errors from reading it and from closing it. */
  readonly errors: unknown[] = [];
  readonly isAsync: boolean;
  #taking: Promise<void> | undefined;
  #isAbandoned = false;
  readonly #items: Items<T>;
  readonly #iterator: Iterator<T> | AsyncIterator<T>;
  readonly #onItem: (item: T) => void;
  readonly #onChange: () => void;

  constructor(items: Items<T>, onItem: (item: T) => void, onChange: () => void) {
    const { open, isAsync } = protocolOf(items);
    this.#items = items;
    this.isAsync = isAsync;
    this.#iterator = (open as () => AsyncIterator<T>).call(items);
    this.#onItem = onItem;
    this.#onChange = onChange;
  }

  /** Asks for an item, which goes to `onItem` in the very tick in which it arrives. */
  take(): void {
    this.state = "waiting";
    if (this.isAsync) {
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

  /** If a `next()` is pending, `return()` may queue behind it. It is then not awaited. `stop` is why it is being left. */
  async close(stop: Abort | undefined): Promise<void> {
    if (this.state === "ended") return;
    const stream = this.#items as Stream;
    if (stop && this.isAsync) ignoreEchoEvent(stream, stop);
    // Before Node 20, an iterator of `readline` that was never read ignores `return()`, and has an error event of its own.
    if (stream.question && this.isAsync && !this.#taking) this.take();
    this.#isAbandoned = this.state === "waiting" && !(leavesAtOnce in this.#iterator);
    // The iterator of a Node stream tells of an error only at the next read.
    if (stream.pipe && stream.errored) this.errors.push(stream.errored);
    try {
      const closing = this.#iterator.return?.();
      if (this.#isAbandoned) ignoreEchoRejection(closing, stop);
      else await closing;
    } catch (error) {
      markCleanupError(error, UNKNOWN);
      this.errors.push(error);
    }
    // The last `next()` may be the one that gets the error.
    if (!this.#isAbandoned) await this.#taking;
    if (stream.pipe && !stream.method) stream.destroy?.();
  }
}
