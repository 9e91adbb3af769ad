import { getEventListeners } from "events";
import { constants } from "os";
import { isatty } from "tty";
import { NativePromise } from "../../protocol/native-promise.js";
import { noop } from "../../protocol/noop.js";
import { now } from "./clock.js";
import { dying } from "./last-tick.js";
import { flush, print, writeThrough } from "./output.js";

/** All that a shutdown needs of the process. */
export interface Host {
  /** The signals to listen for unless told otherwise, and those of them that an application may use for a reload. */
  readonly signals: readonly string[];
  readonly reloadSignals: readonly string[];
  /** Adds a listener, and gives the function that removes it. */
  listen(event: string, listener: (value: unknown) => void): () => void;
  /** Whether the application listens too, in which case the process would not have ended. */
  applicationListens(event: string): boolean;
  /** Hands an error to the `uncaughtException` listeners. */
  raise(error: unknown): void;
  print(...words: unknown[]): void;
  /** Whether `error` says that nothing reads standard output or error any more. */
  isLostOutput(error: unknown): boolean;
  flush(ms: number): Promise<unknown>;
  /** Runs the last code of the process, which cannot exit under it, and whose output is written within `ms`. */
  lastTick(action: (stop: unknown) => void, ms: number): void;
  /** Ends the process as the signal does when nothing listens. */
  die(signal: string): void;
  /** Ends the process with this code, or else with the failing one that it has, or 1. */
  fail(code?: number): void;
  /** Makes an exit that is under way a failing one. */
  markFailed(): void;
}

/** Marks our listeners, so that no version of this package takes another for the application. */
const ours: unique symbol = /* @__PURE__ */ Symbol.for("resource-stack.closeOnExit");

/** Its number on Windows, the only place that has it. */
const SIGBREAK = 21;

interface SignalExit {
  count?: number;
  emit(event: string, code: null, signal: string): void;
}

/** The `signal-exit` package, version 4 and version 3, with the events that each emits as the process dies. */
function signalExits(process: NodeJS.Process): [SignalExit | undefined, string[]][] {
  return [
    [(globalThis as Record<symbol, SignalExit>)[Symbol.for("signal-exit emitter")], ["exit"]],
    [(process as { __signal_exit_emitter__?: SignalExit }).__signal_exit_emitter__, ["exit", "afterexit"]],
  ];
}

/** Node's own handler does this for SIGINT and SIGTERM, but is gone once anybody has listened. */
function restoreTerminal(process: NodeJS.Process): void {
  if (isatty(0) && process.stdin.isRaw) process.stdin.on("error", noop).setRawMode(false);
  for (const stream of [process.stdout, process.stderr] as {
    _handle?: { setBlocking?(on: boolean): void };
  }[]) {
    stream._handle?.setBlocking?.(true);
  }
}

/** Deno emits no "exit" after a crash. An error is one if nothing of the application's could catch it. */
function onDenoCrash(events: NodeJS.EventEmitter, listener: (value: unknown) => void): () => void {
  const monitor = (error: unknown, origin: string): void => {
    // Deno has one listener of its own on the global object.
    const mayBePrevented =
      origin === "uncaughtException" &&
      getEventListeners(globalThis as unknown as EventTarget, "error").length > 1;
    if (!mayBePrevented && events.listenerCount("uncaughtException") === 0) listener(error);
  };
  events.on("uncaughtExceptionMonitor", monitor);
  return () => void events.off("uncaughtExceptionMonitor", monitor);
}

export function hostOf(process: NodeJS.Process): Host {
  const events: NodeJS.EventEmitter = process;
  const reloadSignals = process.platform === "win32" ? ["SIGHUP", "SIGBREAK"] : ["SIGHUP"];
  return {
    signals: ["SIGINT", "SIGTERM", ...reloadSignals],
    reloadSignals,
    listen(event, listener) {
      const marked = Object.assign((value: unknown) => listener(value), { [ours]: true });
      // First in line, so that a `once` listener of the application's is still there to be counted.
      events[event.startsWith("SIG") || event.startsWith("un") ? "prependListener" : "on"](event, marked);
      const stopWatching = event === "exit" && "Deno" in globalThis ? onDenoCrash(events, marked) : noop;
      return () => {
        events.off(event, marked);
        stopWatching();
      };
    },
    applicationListens(event) {
      // Like ours, the listeners of `signal-exit` end the process only when alone. That of `node:domain` only tidies.
      const passive = event.startsWith("SIG")
        ? signalExits(process).reduce((sum, [emitter]) => sum + (emitter?.count ?? 0), 0)
        : 0;
      const others = events
        .listeners(event)
        .filter((each) => !(ours in each) && each.name !== "domainUncaughtExceptionClear");
      return others.length > passive;
    },
    raise: (error) => void events.emit("uncaughtException", error, "unhandledRejection"),
    print: (...words) => print(process.stderr, words),
    isLostOutput(error) {
      const { code, syscall } = Object(error) as NodeJS.ErrnoException;
      return syscall === "write" && (code === "EPIPE" || code === "EIO");
    },
    flush: (ms) => NativePromise.all([flush(process.stdout, ms), flush(process.stderr, ms)]),
    lastTick(action, ms) {
      for (const stream of [process.stdout, process.stderr]) writeThrough(stream, now() + ms);
      const { exit } = process;
      const stop = new Error("A cleanup called process.exit()");
      process.exit = (code) => {
        if (code != null) process.exitCode = code;
        throw stop;
      };
      try {
        events.emit(dying);
        action(stop);
      } finally {
        process.exit = exit;
      }
    },
    die(signal) {
      // An older version of this package is still closing, and will end the process.
      if (events.listeners(signal).some((each) => ours in each)) return;
      try {
        for (const [emitter, names] of signalExits(process)) {
          if (emitter?.count) for (const name of names) emitter.emit(name, null, signal);
        }
      } finally {
        events.removeAllListeners(signal);
        restoreTerminal(process);
        try {
          process.kill(process.pid, signal);
          // Deno dies of it on another thread.
          if ("Deno" in globalThis) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
        } catch {
          // Windows cannot send SIGHUP or SIGBREAK.
        }
        // Reached there, and where the signal is ignored, as it is for process 1 in a container.
        process.exit(128 + (constants.signals[signal as NodeJS.Signals] ?? SIGBREAK));
      }
    },
    markFailed: () => void (process.exitCode ||= 1),
    fail: (code) => process.exit(code ?? (process.exitCode || 1)),
  };
}
