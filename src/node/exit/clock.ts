// Time as it really passes. The functions are taken now, since a test tool may fake the global ones later.
import timers from "timers";
import { NativePromise } from "../../protocol/native-promise.js";

export const setTimer: typeof setTimeout = /* @__PURE__ */ (() => timers.setTimeout)();
export const clearTimer: typeof clearTimeout = /* @__PURE__ */ (() => timers.clearTimeout)();
export const nextTurn: typeof setImmediate = /* @__PURE__ */ (() => timers.setImmediate)();

export function now(): number {
  return process.uptime() * 1000;
}

/** Resolves once the event loop has polled, so that a signal which came during sync work has reached its listeners. */
export function hear(): Promise<void> {
  return new NativePromise((resolve) => nextTurn(() => nextTurn(resolve)));
}
