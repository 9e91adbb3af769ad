// An abort may reach a source only after `runEach` has left it. A loop would still be reading, and would catch that error.
import type { Abort } from "../engine/blocks/state.js";
import { isEcho } from "../protocol/echo.js";
import { NativePromise } from "../protocol/native-promise.js";

interface Emitter {
  once(event: "error", listener: (error: unknown) => void): unknown;
  listenerCount(event: "error"): number;
}

function repeats(error: unknown, stop: Abort | undefined): boolean {
  return [stop, stop?.later].some((abort) => abort && isEcho(error, abort.reason, "alike"));
}

/** Nobody waits for this closing, so any other failure of it goes unhandled. */
export function ignoreEchoRejection(closing: unknown, stop: Abort | undefined): void {
  void NativePromise.resolve(closing).catch((error) => {
    if (!repeats(error, stop)) throw error;
  });
}

/** For each emitter that has our listener, why it was last left. */
const stops: WeakMap<object, Abort> = /* @__PURE__ */ new WeakMap();

/** If `source` is an emitter, its next error is no crash if it is an echo. Any other is, as it would be without us. */
export function ignoreEchoEvent(source: object, stop: Abort): void {
  const emitter = source as Emitter;
  if (typeof emitter.once !== "function" || typeof emitter.listenerCount !== "function") return;
  if (!stops.has(emitter)) emitter.once("error", (error) => onError(emitter, error));
  stops.set(emitter, stop);
}

function onError(emitter: Emitter, error: unknown): void {
  const stop = stops.get(emitter);
  stops.delete(emitter);
  // This is all that Node's HTTP client says of a response whose request was aborted.
  const isReset = (error as { code?: unknown } | undefined)?.code === "ECONNRESET";
  if (!isReset && !repeats(error, stop) && emitter.listenerCount("error") === 0) throw error;
}
