import { checkFunction, describe, misuse } from "../../polyfill/common/misuse.js";
import { checkOptions } from "../protocol/options.js";
import { singleUse } from "../protocol/single-use.js";
import type { Signal } from "../protocol/types.js";

export interface EventTargetLike {
  addEventListener(type: never, listener: never, options?: never): unknown;
  removeEventListener(type: never, listener: never, options?: never): unknown;
}

export interface EventEmitterLike {
  on(type: never, listener: never): unknown;
  removeListener(type: never, listener: never): unknown;
}

export interface ListeningOptions {
  /** Listens in the capture phase. For an `EventTarget` only. The default is `false`. */
  capture?: boolean;
  /** Removes the listener after its first event. The default is `false`. */
  once?: boolean;
  /**
   * Declares that the listener never calls `preventDefault()`. For an `EventTarget` only. The default is the target's
   * own.
   */
  passive?: boolean;
  /** Removes the listener when this signal is aborted. For an `EventTarget` only. By default there is none. */
  signal?: Signal;
}

/** The event that `T` declares for its `on…` property, or else for `addEventListener` at large. */
export type EventOf<T extends EventTargetLike, K extends string> = (
  `on${K}` extends keyof T ? T[`on${K}` & keyof T] : Parameters<T["addEventListener"]>[1]
) extends infer Listener
  ? Listener extends (event: infer E) => unknown
    ? E
    : never
  : never;

/** Rules out an `EventTarget`, and an event that an emitter's `addEventListener` is declared to know. */
export type OnlyEmits<K> =
  | { addEventListener?: undefined }
  | ({ dispatchEvent?: undefined } & { [Name in `on${K & string}`]?: undefined });

type Listener = (...args: unknown[]) => unknown;
type Methods = Record<
  keyof EventTargetLike | keyof EventEmitterLike,
  (type: unknown, listener: Listener, options?: object) => void
> & { listenerCount?(type: unknown): number };

/**
 * Whether `addEventListener` may pass over this type without a word. An emitter that can dispatch no `Event` only
 * imitates it, for the types that have an `on…` property. A `ws` socket does so for four.
 */
function mayIgnore(source: Methods, type: string | symbol): boolean {
  return !("dispatchEvent" in source) && !(`on${String(type)}` in source) && !!source.listenerCount;
}

/**
 * Adds a listener to an `EventTarget` or an `EventEmitter` at once, and returns a disposable that removes the
 * listener.
 *
 * @example
 * using _ = listening(stack.signal, "abort", () => console.log("aborted"), { once: true });
 * await db.exec("VACUUM");
 */
export function listening<
  T extends EventTargetLike,
  K extends string,
  E extends EventOf<T, K> = EventOf<T, K>,
>(target: T, type: K, listener: (this: T, event: E) => unknown, options?: ListeningOptions): Disposable;
// For an `EventEmitter`. One that also has `addEventListener` is taken for an `EventTarget`, unless that method
// ignores the type.
export function listening<
  T extends EventEmitterLike,
  A extends unknown[],
  K extends string | symbol = string | symbol,
>(
  target: T & OnlyEmits<K>,
  type: K,
  listener: (this: T, ...args: A) => unknown,
  options?: Pick<ListeningOptions, "once">,
): Disposable;
export function listening(
  target: object,
  type: unknown,
  listener: Listener,
  options?: ListeningOptions,
): Disposable {
  const source = target as Methods;
  const has = (...names: (keyof Methods)[]): boolean =>
    names.every((name) => typeof source?.[name] === "function");
  const isEmitter = has("on", "removeListener");
  const isTarget = has("addEventListener", "removeEventListener");
  if (!isTarget && !isEmitter)
    throw misuse("listening", describe(target), "pass an EventTarget or an EventEmitter");
  if (typeof type !== "string" && typeof type !== "symbol")
    throw misuse("listening", `${describe(type)} as its type`, "pass the name of the event");
  checkFunction("listening", listener);
  checkOptions("listening", options, ["once", ...(isTarget ? ["capture", "passive", "signal"] : [])]);
  const { capture = false, once, signal } = options ?? {};
  let onEmitter = !isTarget;

  // A function of its own, so that two uses of one listener neither merge nor remove each other.
  function own(this: unknown, ...args: unknown[]): unknown {
    // An imitation of `addEventListener` ignores its options too.
    if (signal?.aborted) return remove();
    if (once) remove();
    return listener.apply(this, args);
  }
  function remove(): void {
    if (isTarget) source.removeEventListener(type, own, { capture });
    if (onEmitter) source.removeListener(type, own);
  }
  if (isTarget) {
    const before = isEmitter && mayIgnore(source, type) ? source.listenerCount?.(type) : undefined;
    source.addEventListener(type, own, { ...options });
    onEmitter = before !== undefined && source.listenerCount?.(type) === before;
  }
  if (onEmitter) source.on(type, own);
  return singleUse("listening", {}, remove);
}
