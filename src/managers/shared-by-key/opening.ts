import { Disposal } from "../../../polyfill/entry.js";
import { isObject } from "../../../polyfill/common/misuse.js";
import { Waits } from "../../engine/blocks/waits.js";
import { newAsyncScope } from "../../engine/blocks/work.js";
import { enterAsync } from "../../engine/stack/enter-async.js";
import { addChild } from "../../engine/stack/entries.js";
import { register } from "../../engine/stack/register.js";
import { isSealed, seal } from "../../engine/stack/scope.js";
import { type AsyncScope, Kind, type Settlers } from "../../engine/stack/state.js";
import { unwindAsync } from "../../engine/stack/unwind-async.js";
import type { InContext, Schedule } from "../../protocol/async-context.js";
import { markPassesOn, type WhenAborted } from "../../protocol/context.js";
import { attempt, NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { raise, UNKNOWN } from "../../protocol/outcome.js";
import { CycleGuard } from "../common/factory.js";

/** What an opening needs of the `sharedByKey` that it belongs to. */
export interface Keeper<K> {
  readonly scope: AsyncScope;
  readonly idle: number;
  readonly factory: (key: K) => unknown;
  /** These two run code in the async context that entered it, as every closing does. */
  readonly schedule: Schedule;
  readonly inContext: InContext;
  /** The key's next user neither shares this opening nor waits for it. */
  forget(opening: Opening<K>): void;
  /** Never rejects. */
  report(error: unknown, key: K): Promise<void>;
}

/** For an unwinding that nobody awaits. It saves the second promise that a shutdown would settle. */
const UNAWAITED: Settlers = { resolve: noop, reject: noop };

/** Deno's timers may be numbers, as a browser's are. */
function unref(timer: { unref?(): unknown } | number): void {
  if (typeof timer !== "number") timer.unref?.();
  else (globalThis as { Deno?: { unrefTimer(id: number): void } }).Deno?.unrefTimer(timer);
}

/**
 * One opening of one key, from its first user until it has closed. It is a child of the keeper's scope with two entries,
 * the wait for its users and below that the context, so a shutdown can name each and give it up.
 */
export class Opening<K> {
  /** The value, once that is there. */
  opened: [unknown] | undefined;
  readonly guard: CycleGuard = new CycleGuard("A key of sharedByKey");
  #value: Promise<unknown> | undefined;
  /** Whether a user has ever waited for it. */
  #isAwaited = false;
  /** The opening counts as a user until it has settled, so it goes on when all the others have left. */
  #users = 1;
  /** How many of them would hear of its failure. */
  #waiting = 0;
  /** Each tells one of those that the opening has settled. */
  readonly #waits: Waits = new Waits();
  #onLastUser: () => void = noop;
  #onMadeWay: () => void = noop;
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
    const closeKey = (): Promise<void> => this.#closeContext();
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

  /** It takes no more users. */
  get isClosing(): boolean {
    return isSealed(this.#steps);
  }

  /** Calls the factory: at once, or when the key's `previous` opening has made way. */
  open(previous?: Opening<K>): void {
    const enter = (): unknown =>
      this.guard.run(() => enterAsync(this.#context, this.#keeper.factory(this.key), "sharedByKey"));
    const entering = previous
      ? new NativePromise<void>((resolve) => (previous.#onMadeWay = resolve)).then(enter)
      : attempt(enter);
    this.#value = entering.then(
      (value) => {
        this.opened = [value];
        this.#settle();
        return value;
      },
      (error) => {
        // With nobody left to tell, it is reported as an error of the closing.
        if (this.#waiting === 0) register(this.#context, "sharedByKey", Disposal.Adopt, rethrow, error);
        this.#users -= this.#waiting;
        this.#close();
        this.#settle();
        throw error;
      },
    );
  }

  /** From now on no abort ends a wait, since a failure has counted on the waiting users to hear it. */
  #settle(): void {
    this.#waits.endAll(undefined);
    this.removeUser();
  }

  /** Gives the value, if that is there. */
  addUser(): unknown {
    this.#users++;
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    return this.opened?.[0];
  }

  /** Adds a user that waits for the value. If the opening fails, or an abort comes first, it is no user. */
  join(whenAborted?: WhenAborted): Promise<unknown> {
    this.addUser();
    this.#waiting++;
    const isFirst = !this.#isAwaited;
    this.#isAwaited = true;
    return new NativePromise((resolve, reject) => {
      // The first follows the promise from the start, which puts its callers in the trace of a failure. The others do so
      // only at the end, since a promise that hangs would keep them in memory after they have left.
      if (isFirst) this.#value!.then(resolve, reject);
      const leave = this.#waits.add(() => {
        stopListening?.();
        if (!isFirst) this.#value!.then(resolve, reject);
      });
      const stopListening = whenAborted?.((reason) => {
        leave();
        this.#waiting--;
        this.removeUser();
        reject(reason);
      });
    });
  }

  removeUser(): void {
    const { idle } = this.#keeper;
    if (--this.#users > 0) return;
    this.#onLastUser();
    if (idle === 0) this.#close();
    else if (idle < Infinity && !this.isClosing) unref((this.#timer = setTimeout(() => this.#close(), idle)));
  }

  /** Closes it after its last user. The key's next user waits only until that has been set going, as this promise does. */
  retire(): Promise<void> {
    this.#close();
    return this.#keeper.inContext(() => this.#makeWay());
  }

  #makeWay(): void {
    this.#keeper.forget(this);
    this.#onMadeWay();
    this.#onMadeWay = noop;
  }

  #close(): void {
    if (this.isClosing) return;
    seal(this.#steps);
    // Only a shutdown can make this fail, and prints that itself.
    this.#keeper.schedule(() => void unwindAsync(this.#steps, UNKNOWN, noop, UNAWAITED));
  }

  #waitForUsers(): Promise<void> | void {
    seal(this.#steps);
    clearTimeout(this.#timer);
    if (this.#users > 0) return new NativePromise((resolve) => (this.#onLastUser = resolve));
  }

  /** The next opening does not wait for `onError`, which may itself use the key. */
  #closeContext(): Promise<void> {
    return unwindAsync(this.#context, UNKNOWN, raise).then(
      () => this.#makeWay(),
      (error) => {
        this.#makeWay();
        return this.#keeper.report(error, this.key);
      },
    );
  }
}

function rethrow(error: unknown): never {
  throw error;
}
