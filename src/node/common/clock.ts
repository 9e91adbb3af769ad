// Time as it really passes. The functions are taken now, since a test tool may fake the global ones later.
import timers from "timers";
import { NativePromise } from "../../protocol/native-promise.js";
import { real } from "../internals/fake-timers.js";

export const setTimer: typeof setTimeout = /* @__PURE__ */ real(timers, "setTimeout");
export const clearTimer: typeof clearTimeout = /* @__PURE__ */ real(timers, "clearTimeout");
export const nextTurn: typeof setImmediate = /* @__PURE__ */ real(timers, "setImmediate");
export const nextTick: typeof process.nextTick = /* @__PURE__ */ (() => real(process, "nextTick"))();

export function now(): number {
  return process.uptime() * 1000;
}

/** Resolves once the event loop has polled, so that a signal which came during sync work has reached its listeners. */
export function hear(): Promise<void> {
  return new NativePromise((resolve) => nextTurn(() => nextTurn(resolve)));
}
