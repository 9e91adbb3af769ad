import { Disposal } from "../../../polyfill/entry.js";
import { isObject } from "../../../polyfill/misuse.js";
import { enterAsync } from "../../engine/stack/enter-async.js";
import { addChild } from "../../engine/stack/entries.js";
import { register } from "../../engine/stack/register.js";
import { isSealed, seal } from "../../engine/stack/scope.js";
import { type AsyncScope, Kind, newAsyncScope } from "../../engine/stack/state.js";
import { unwindAsync } from "../../engine/stack/unwind-async.js";
import { markPassesOn } from "../../protocol/context.js";
import { attempt, NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";

/** What an opening needs of the `sharedByKey` that it belongs to. */
export interface Keeper<K> {
  readonly scope: AsyncScope;
  readonly idle: number;
  /** It takes no more users. */
  forget(opening: Opening<K>): void;
  /** Never rejects. */
  report(error: unknown, key: K): Promise<void>;
}

/** Deno's timers may be numbers, as a browser's are. */
function unref(timer: { unref?(): unknown } | number): void {
  if (typeof timer !== "number") timer.unref?.();
  else (globalThis as { Deno?: { unrefTimer(id: number): void } }).Deno?.unrefTimer(timer);
}

const closeContext = (scope: AsyncScope): Promise<void> => unwindAsync(scope, UNKNOWN, raise);

/**
 * One opening of one key, from its first user until it has closed. It is a child of the keeper's scope with two entries,
 * the wait for its users and below that the context, so a shutdown can name each and give it up.
 */
export class Opening<K> {
  /** Not set while the factory runs. */
  value: Promise<unknown> | undefined;
  /** The value, once that is there. */
  opened: [unknown] | undefined;
  #users = 0;
  #onLastUser: () => void = noop;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #steps: AsyncScope = newAsyncScope();
  readonly #context: AsyncScope = newAsyncScope();
  readonly #keeper: Keeper<K>;

  /** `order` counts the keeper's openings, as they begin. */
  constructor(
    keeper: Keeper<K>,
    readonly key: K,
    readonly order: number,
  ) {
    this.#keeper = keeper;
    const closeKey = (): Promise<void> =>
      closeContext(this.#context).catch((error) => keeper.report(error, key));
    addChild(keeper.scope, this.#steps);
    register(
      this.#steps,
      "sharedByKey",
      Kind.Exit,
      markPassesOn(closeKey, () => this.#context),
    );
    register(this.#steps, "sharedByKey", Disposal.Dispose, this.#waitForUsers, this);
  }

  /** What a shutdown calls the wait. */
  get [Symbol.toStringTag](): string {
    return `sharedByKey(), which waits for the users of ${isObject(this.key) ? "a key" : String(this.key)}`;
  }

  open(factory: (key: K) => unknown): Promise<unknown> {
    const entering = attempt(() => enterAsync(this.#context, factory(this.key), "sharedByKey"));
    return (this.value = entering.then(
      (value) => (this.opened = [value])[0],
      (error) => {
        this.retire();
        throw error;
      },
    ));
  }

  addUser(): void {
    this.#users++;
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  removeUser(): void {
    const { idle } = this.#keeper;
    if (--this.#users > 0) return;
    this.#onLastUser();
    if (idle === 0) this.retire();
    else if (idle < Infinity && !isSealed(this.#steps))
      unref((this.#timer = setTimeout(() => this.retire(), idle)));
  }

  /** Closes it after its last user. */
  retire(): void {
    if (isSealed(this.#steps)) return;
    this.#keeper.forget(this);
    seal(this.#steps);
    // Only a shutdown can make this fail, and prints that itself.
    void unwindAsync(this.#steps, UNKNOWN, noop);
  }

  #waitForUsers(): Promise<void> | void {
    seal(this.#steps);
    clearTimeout(this.#timer);
    if (this.#users > 0) return new NativePromise((resolve) => (this.#onLastUser = resolve));
  }
}
