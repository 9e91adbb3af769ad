import { constants } from "os";

export const SIGNALS = ["SIGINT", "SIGTERM"] as const;
export type ExitSignal = (typeof SIGNALS)[number];

/** Marks our listener, so that the ESM and CJS copies do not take each other for the application. */
export const ours: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.closeOnExit");

type Counted = Record<PropertyKey, { count?: number } | undefined>;

/**
 * Whether the application handles this signal, in which case the process would not have ended.
 * The listeners of the `signal-exit` package do not count: like ours, they end the process only when alone.
 */
export function applicationListens(signal: ExitSignal): boolean {
  const fromSignalExit =
    ((globalThis as unknown as Counted)[Symbol.for("signal-exit emitter")]?.count ?? 0) +
    ((process as unknown as Counted).__signal_exit_emitter__?.count ?? 0);
  return process.listeners(signal).filter((listener) => !(ours in listener)).length > fromSignalExit;
}

/** Ends the process at once, as the signal does when nothing listens. */
export function dieNow(signal: ExitSignal): void {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  // Reached only where the signal is ignored, as it is for process 1 in a container.
  process.exit(128 + constants.signals[signal]);
}

/** Ends the process by the signal, giving `signal-exit` its turn. If another copy of us is busy, that one does it. */
export function passOn(signal: ExitSignal): void {
  const listeners = process.listeners(signal);
  if (listeners.some((listener) => ours in listener)) return;
  if (listeners.length) process.emit(signal, signal);
  dieNow(signal);
}
