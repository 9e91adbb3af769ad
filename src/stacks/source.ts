// The source of `runEach`, which may have to be left while it waits for an item.
import { describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { attempt } from "../protocol/native-promise.js";
import { noop } from "../protocol/noop.js";

export type Items<T> = Iterable<T> | AsyncIterable<T>;

export function checkItems(items: unknown): void {
  const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = Object(items);
  if (typeof (async ?? sync) === "function") return;
  const fix = isThenable(items) ? "missing `await`" : "pass an iterable or an async iterable";
  throw misuse("runEach", `${describe(items)} as its items`, fix);
}

export class Source<T> {
  /** `"waiting"`: for an async item. `"ended"`: it is exhausted or has failed, and needs no closing. */
  state: "ready" | "waiting" | "ended" = "ready";
  /** What it has failed with. */
  failure: { error: unknown } | undefined;
  readonly #items: Items<T>;
  readonly #isAsync: boolean;
  readonly #iterator: Iterator<T> | AsyncIterator<T>;
  readonly #onItem: (item: T) => void;
  readonly #onChange: () => void;

  constructor(items: Items<T>, onItem: (item: T) => void, onChange: () => void) {
    const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = Object(items);
    this.#items = items;
    this.#isAsync = !!async;
    this.#iterator = (async ?? sync).call(items);
    this.#onItem = onItem;
    this.#onChange = onChange;
  }

  /** Asks for an item, which goes to `onItem` in the very tick in which it arrives. */
  take(): void {
    this.state = "waiting";
    if (this.#isAsync) return void attempt(() => this.#iterator.next()).then(this.#arrive, this.#fail);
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
    this.failure = { error };
    this.#onChange();
  };

  /** One that is waiting for an item is not waited for. If its closing fails later, that has nobody to tell, and goes unhandled. */
  close(): Promise<void> | undefined {
    if (this.state === "ended") return;
    const closing = this.#iterator.return?.();
    if (this.state === "ready") return attempt(() => closing).then(noop);
    // The iterator of a Node stream would hear of the `return()` only after its next chunk.
    const stream = this.#items as { pipe?: unknown; destroy?(): unknown };
    if (stream.pipe) stream.destroy?.();
  }
}
