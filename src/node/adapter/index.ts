// What the adapters around Node's emitters share.
import { describe, isThenable, misuse } from "../../../polyfill/common/misuse.js";
import { holds, throwAll } from "../../managers/common/side-errors.js";
import { enteredTwice } from "../../managers/common/enter-once.js";
import { markAlreadyOpen, markPassesOn, named } from "../../protocol/context.js";
import { markAsync } from "../../protocol/function-kind.js";
import { NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { isFailure } from "../../protocol/outcome.js";
import type { AsyncContextManager, Outcome } from "../../protocol/types.js";
import { nextTick } from "../common/clock.js";
import { markOurs } from "../common/own-listeners.js";
import type { Emitter } from "./emitter.js";

/** In milliseconds. A server, a child and a stream can each use theirs up within the 10 s of `runMain`. */
export const GRACE = 3000;

export interface Steps {
  /** The emitter's errors so far, to which a step may add. Each one reaches the caller. */
  errors: unknown[];
  /** Tells the thing from others of its kind, in what a shutdown reports. */
  label?: string;
  /** Picks the `error` events that tell of no failure. */
  ignores?(error: unknown): boolean;
  start(): Promise<void> | void;
  /** Called once, whether or not `start` was. */
  stop(failed: boolean): Promise<void>;
}

/** Refuses all but an emitter that `fits`. A thenable would be awaited in place of being the value. */
export function checkEmitter(name: string, thing: Emitter, fits: boolean, fix: string): void {
  if (isThenable(thing)) throw misuse(name, describe(thing), `${fix}, not a promise or other thenable`);
  if (!fits || typeof thing.on !== "function") throw misuse(name, describe(thing), fix);
}

/** A manager whose value is `thing`. It hears the `error` events from now until `stop` has ended. */
export function adapter<T extends Emitter>(
  name: string,
  thing: T,
  steps: Steps,
): AsyncContextManager<T, void> {
  const { errors } = steps;
  let entered = false;
  let stopped: Promise<void> | undefined;

  function onError(error: unknown): void {
    if (!steps.ignores?.(error)) errors.push(error);
  }

  async function stop(failed: boolean): Promise<void> {
    try {
      await steps.stop(failed);
    } catch (error) {
      errors.push(error);
    }
    // Streams show their new state at once, and emit their error a tick later.
    await new NativePromise((resolve) => nextTick(resolve));
    thing.removeListener("error", onError);
  }

  async function enter(): Promise<T> {
    if (entered || stopped) throw enteredTwice(name);
    entered = true;
    try {
      if (errors.length === 0) await steps.start();
    } catch (error) {
      errors.push(error);
    }
    if (errors.length > 0) {
      await (stopped ??= stop(true));
      throwAll(errors.splice(0));
    }
    return thing;
  }

  // A rest parameter, since older copies of this package take an exit that declares its outcome for one that commits.
  async function exit(...[outcome]: [Outcome]): Promise<void> {
    await (stopped ??= stop(isFailure(outcome)));
    throwAll(errors.splice(0).filter((error) => !(isFailure(outcome) && holds(outcome.error, error))));
  }

  thing.on("error", markOurs(onError));
  // Not nested in one another, where the minifier of webpack 5.114 loses the function.
  markAlreadyOpen(enter);
  markPassesOn(exit, noop);
  return { ...named(name, steps.label), enter: markAsync(enter), exit: markAsync(exit) };
}
