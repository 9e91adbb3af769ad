import { constants } from "os";
import { NativePromise } from "../../../protocol/native-promise.js";
import { noop } from "../../../protocol/noop.js";
import { now } from "../../common/clock.js";
import { dying } from "../../common/last-tick.js";
import { isOurs, markOurs } from "../../common/own-listeners.js";
import { onPrimaryLost } from "../../internals/cluster-worker.js";
import { mayPreventDenoCrash } from "../../internals/deno-errors.js";
import { isDomainListener } from "../../internals/listener-text.js";
import { hookCaptures, passiveListeners, runHooks } from "../../internals/signal-exit.js";
import { madeOutput, OUTPUTS, whenMade } from "../../internals/stdio-streams.js";
import { restoreStdio, watchRawMode } from "../../internals/terminal.js";
import { flush, print, writeThrough } from "./last-words.js";
import { watchOutput } from "./reader-gone.js";
import { hasRejectionPolicy, raiseRejection } from "./unhandled-rejections.js";

/** All that a shutdown needs of the process. */
export interface Host {
  /** The signals to listen for unless told otherwise, and those of them that an application may use for a reload. */
  readonly signals: readonly string[];
  readonly reloadSignals: readonly string[];
  /** Listens for an event of the process, or "lostOutput" or "lostPrimary", and gives the function that stops that. */
  listen(event: string, listener: (value?: unknown) => void): () => void;
  /** Whether the application listens too, in which case the process would not have ended. */
  applicationListens(event: string): boolean;
  /** Hands a rejection to the application's listeners for uncaught errors. */
  raise(reason: unknown): void;
  /** Whether it had an IPC channel, which has closed. */
  isDisconnected(): boolean;
  print(...words: unknown[]): void;
  flush(ms: number): Promise<unknown>;
  /** Runs the last code of the process, which cannot exit under it, and whose output is written within `ms`. */
  lastTick(action: (stop: unknown) => void, ms: number): void;
  /** Runs the exit hooks that can keep the process alive at a signal, and tells whether one does. */
  isKeptAlive(signal: string): boolean;
  /** Ends the process as the signal does when nothing listens. */
  die(signal: string): void;
  /** Ends the process as a broken pipe ends a Unix tool. */
  dieOfBrokenPipe(): void;
  /** Ends the process with the code that it has. */
  exit(): void;
  /** Ends the process with this code, or else with the failing one that it has, or 1. */
  fail(code?: number): void;
  /** Makes an exit that is under way a failing one. */
  markFailed(): void;
}

/** The numbers of the signals that only some systems have. */
const SIGBREAK = 21;
const SIGPIPE = 13;

/** Deno emits no "exit" after a crash. An error is one if nothing of the application's could catch it. */
function onDenoCrash(events: NodeJS.EventEmitter, listener: (value: unknown) => void): () => void {
  const monitor = (error: unknown, origin: string): void => {
    const mayBePrevented = origin === "uncaughtException" && mayPreventDenoCrash();
    if (!mayBePrevented && events.listenerCount("uncaughtException") === 0) listener(error);
  };
  events.on("uncaughtExceptionMonitor", markOurs(monitor));
  return () => void events.off("uncaughtExceptionMonitor", monitor);
}

/** What else must be watched for as long as a shutdown may end the process. Gives the functions that stop that. */
function watchForEnd(events: NodeJS.EventEmitter, onExit: (value: unknown) => void): (() => void)[] {
  return [watchRawMode(), "Deno" in globalThis ? onDenoCrash(events, onExit) : noop];
}

export function hostOf(process: NodeJS.Process): Host {
  const events: NodeJS.EventEmitter = process;
  const reloadSignals = process.platform === "win32" ? ["SIGHUP", "SIGBREAK"] : ["SIGHUP"];
  function die(signal: string): void {
    // An older version of this package is still closing, and will end the process.
    if (events.listeners(signal).some(isOurs)) return;
    try {
      runHooks(signal);
    } finally {
      // Taking the last listener away also ends Node's ignoring of SIGPIPE.
      events.on(signal, noop).removeAllListeners(signal);
      restoreStdio(process, signal);
      try {
        // Windows has no death by a signal. There, `kill` ends a process with the status 1, which tells of a crash.
        if (process.platform !== "win32") process.kill(process.pid, signal);
        // Deno dies of it on another thread.
        if ("Deno" in globalThis) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
      } catch {
        // This system has no such signal, or the runtime does not allow it.
      }
      // Reached on Windows too, and where the signal is ignored, as it is for process 1 in a container.
      process.exit(128 + ({ SIGBREAK, SIGPIPE, ...(constants.signals as object) }[signal] as number));
    }
  }

  return {
    signals: ["SIGINT", "SIGTERM", ...reloadSignals],
    reloadSignals,
    listen(event, listener) {
      if (event === "lostOutput") return watchOutput(process, listener);
      if (event === "lostPrimary") return onPrimaryLost(process, listener);
      if (event === "unhandledRejection" && hasRejectionPolicy()) return noop;
      const marked = markOurs((value: unknown) => listener(value));
      // First in line, so that a `once` listener of the application's is still there to be counted.
      events[event.startsWith("SIG") || event.startsWith("un") ? "prependListener" : "on"](event, marked);
      const watches = event === "exit" ? watchForEnd(events, marked) : [];
      return () => {
        events.off(event, marked);
        for (const stop of watches) stop();
      };
    },
    applicationListens(event) {
      const others = events.listeners(event).filter((each) => !isOurs(each) && !isDomainListener(each));
      return others.length > (event.startsWith("SIG") ? passiveListeners() : 0);
    },
    raise: (reason) => raiseRejection(events, reason),
    isDisconnected: () => !!process.send && !process.connected,
    print: (...words) => print(process.stderr, words),
    flush: (ms) => NativePromise.all(OUTPUTS.map((name) => flush(madeOutput(process, name), ms))),
    lastTick(action, ms) {
      const until = now() + ms;
      for (const name of OUTPUTS) whenMade(process, name, (stream) => writeThrough(stream, until));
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
    // A second listener of ours is an older version's, for which the hooks must wait.
    isKeptAlive: (signal) => events.listeners(signal).filter(isOurs).length <= 1 && hookCaptures(signal),
    die,
    dieOfBrokenPipe() {
      // Node emits "exit" after an EPIPE, and hooks rely on that, since none listens for SIGPIPE.
      events.once("exit", () => die("SIGPIPE"));
      process.exit(128 + SIGPIPE);
    },
    exit: () => process.exit(),
    markFailed: () => void (process.exitCode ||= 1),
    fail: (code) => process.exit(code ?? (process.exitCode || 1)),
  };
}
