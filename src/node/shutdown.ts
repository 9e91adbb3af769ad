// The listeners behind `closeOnExit`, and the shutdown that they run.
import { tracking } from "../engine/tracking.js";
import { disposable } from "../protocol/disposable.js";
import { noop } from "../protocol/noop.js";
import { applicationListens, dieNow, type ExitSignal, ours, passOn, SIGNALS } from "./signals.js";

export interface Stack {
  readonly disposed: boolean;
  close(): unknown;
}

interface Registration {
  stack: Stack;
  timeout: number | undefined;
}

interface Shutdown {
  signal?: ExitSignal;
  signalledAt?: number;
  /** The application has a listener of its own, so ending the process is up to it. */
  handled?: boolean;
  /** Stops waiting for the stack that is closing. */
  giveUp?: (reason: string) => void;
  /** The process cannot go on: a stack was given up, or an error went uncaught. */
  broken?: boolean;
}

// Under `node --watch`, npm or tsx, one Ctrl+C can arrive twice: from the terminal, and forwarded by the launcher.
// So a signal that repeats this soon still forces the end, but only after a grace period.
const ECHO_MS = 100;
const ECHO_GRACE_MS = 2000;

/** Oldest first. A stack stays after it has closed, since it is still usable if the process goes on. */
const registered: Set<Registration> = /* @__PURE__ */ new Set();
/** Errors that async unwindings have caught and not yet thrown. */
const unreported: unknown[] = [];
let shutdown: Shutdown | undefined;
let listening = false;

function print(error: unknown): void {
  console.error("closeOnExit: a cleanup failed:", error);
}

function collect(error: unknown): void {
  unreported.push(error);
}

function printUnreported(): void {
  unreported.splice(0).forEach(print);
}

function listen(needed: boolean = registered.size > 0 || shutdown !== undefined): void {
  if (needed === listening) return;
  listening = needed;
  Object.assign(onSignal, { [ours]: true });
  const events: NodeJS.EventEmitter = process;
  // First in line, so that a `once` listener of the application's is still there to be counted.
  for (const signal of SIGNALS) events[needed ? "prependListener" : "off"](signal, onSignal);
  events[needed ? "on" : "off"]("beforeExit", onIdle);
  events[needed ? "on" : "off"]("exit", onExit);
}

function force(signal: ExitSignal): void {
  printUnreported();
  console.error(`closeOnExit: a second signal, ${signal}, cut the cleanup short`);
  dieNow(signal);
}

function onSignal(signal: ExitSignal): void {
  const state = shutdown;
  if (state?.signal) {
    const isEcho = signal === state.signal && Date.now() - (state.signalledAt ?? 0) < ECHO_MS;
    // Even with no grace it waits a turn, so that the other listeners hear the second signal too.
    setTimeout(() => shutdown === state && force(signal), isEcho ? ECHO_GRACE_MS : 0).unref();
    return;
  }
  const arrival = { signal, signalledAt: Date.now(), handled: applicationListens(signal) };
  if (state) Object.assign(state, arrival);
  else void closeAll(arrival);
}

function onIdle(): void {
  if (shutdown) shutdown.giveUp?.("waits for something that can no longer happen");
  else void closeAll({});
}

/** Closing aborts `stack.signal`, and often makes running work fail. That must not cut the cleanup short. */
function onUncaught(error: unknown): void {
  if ((error as Error | undefined)?.name === "AbortError" || process.listenerCount("uncaughtException") > 1)
    return;
  console.error("closeOnExit: uncaught while closing:", error);
  if (shutdown) shutdown.broken = true;
}

/** After `process.exit()` or a crash, only what is synchronous can still run. */
function onExit(): void {
  tracking.onAsyncError = collect;
  for (const { stack } of [...registered].reverse()) {
    try {
      // An async stack's errors are collected, since nothing would get to see its rejection.
      Promise.resolve(stack.close()).catch(noop);
    } catch (error) {
      print(error);
    }
  }
  printUnreported();
}

async function closeOne({ stack, timeout }: Registration, state: Shutdown): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  let pending = true;
  await new Promise((resolve) => {
    const giveUp = (reason: string): void => {
      printUnreported();
      console.error(`closeOnExit: gave up on a cleanup that ${reason}`);
      state.broken = true;
      resolve(undefined);
    };
    state.giveUp = giveUp;
    // After the microtasks: an empty stack must not revive the event loop, or "beforeExit" would come for ever.
    process.nextTick(() => {
      if (!pending) return;
      // One more turn, so that "beforeExit" does come again if the stack hangs.
      setImmediate(noop);
      if (timeout !== undefined)
        timer = setTimeout(giveUp, timeout, `took more than the timeout of ${timeout} ms`);
    });
    new Promise((closed) => closed(stack.close())).catch(print).then(resolve);
  });
  pending = false;
  unreported.length = 0;
  clearTimeout(timer);
}

async function closeAll(state: Shutdown): Promise<void> {
  shutdown = state;
  tracking.onAsyncError = collect;
  process.on("uncaughtException", onUncaught);
  // The application's own listeners hear the signal first.
  await undefined;
  const closed = new Set<Registration>();
  for (let left; (left = [...registered].filter((each) => !closed.has(each))).length > 0;) {
    for (const registration of left.reverse()) {
      closed.add(registration);
      if (registered.has(registration)) await closeOne(registration, state);
      if (registration.stack.disposed) registered.delete(registration);
    }
  }
  // An unwinding that was already under way throws to its own caller, which needs a turn to report it.
  if (state.signal) await new Promise((resolve) => setImmediate(resolve));
  process.off("uncaughtException", onUncaught);
  tracking.onAsyncError = shutdown = undefined;
  const goesOn = !state.broken && (!state.signal || state.handled);
  if (goesOn) return listen();
  listen(false);
  if (!state.signal) process.exit(process.exitCode || 1);
  else if (state.handled) dieNow(state.signal);
  else passOn(state.signal);
}

export function closeAtShutdown(stack: Stack, timeout: number | undefined): Disposable {
  const registration: Registration = { stack, timeout };
  registered.add(registration);
  listen();
  return disposable({}, () => {
    registered.delete(registration);
    listen();
  });
}
