import { describe, isThenable, misuse } from "../../polyfill/misuse.js";
import { disposable } from "../disposable.js";
import { applicationListens, dieNow, ours, passOn, SIGNALS, type ExitSignal } from "./signals.js";

interface Registration {
  stack: { close(): unknown };
  timeout: number | undefined;
}

interface Shutdown {
  signal?: ExitSignal;
  /** The application has a listener of its own, so ending the process is up to it. */
  handled?: boolean;
  /** Stops waiting for the stack that is closing. */
  giveUp?: (reason: string) => void;
  gaveUp?: boolean;
}

const MAX_TIMEOUT = 2 ** 31 - 1;

/** Oldest first. A stack leaves when it has closed. */
const registered: Set<Registration> = /* @__PURE__ */ new Set();
let shutdown: Shutdown | undefined;
let listening = false;

function print(error: unknown): void {
  console.error("closeOnExit: a cleanup failed:", error);
}

function listen(): void {
  const needed = registered.size > 0 || shutdown !== undefined;
  if (needed === listening) return;
  listening = needed;
  Object.assign(onSignal, { [ours]: true });
  const events: NodeJS.EventEmitter = process;
  // First in line, so that a `once` listener of the application's is still there to be counted.
  for (const signal of SIGNALS) events[needed ? "prependListener" : "off"](signal, onSignal);
  events[needed ? "on" : "off"]("beforeExit", onIdle);
  events[needed ? "on" : "off"]("exit", onExit);
}

function onSignal(signal: ExitSignal): void {
  // A tick later, so that the other listeners hear the second signal too.
  if (shutdown?.signal) return process.nextTick(dieNow, signal);
  const arrival = { signal, handled: applicationListens(signal) };
  if (shutdown) Object.assign(shutdown, arrival);
  else void closeAll(arrival);
}

function onIdle(): void {
  if (!shutdown) return void closeAll({});
  const { giveUp } = shutdown;
  // From a new turn of the event loop, so that Node emits "beforeExit" again if the next stack hangs too.
  setImmediate(() => giveUp?.("waits for something that can no longer happen"));
}

/** After `process.exit()` or a crash, only what is synchronous can still run. */
function onExit(): void {
  for (const { stack } of [...registered].reverse()) {
    try {
      const closing = stack.close();
      if (isThenable(closing)) closing.then(undefined, print);
    } catch (error) {
      print(error);
    }
  }
}

async function closeOne({ stack, timeout }: Registration, state: Shutdown): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await new Promise((resolve) => {
    const giveUp = (reason: string): void => {
      console.error(`closeOnExit: gave up on a cleanup that ${reason}`);
      state.gaveUp = true;
      resolve(undefined);
    };
    state.giveUp = giveUp;
    if (timeout !== undefined)
      timer = setTimeout(giveUp, timeout, `took more than the timeout of ${timeout} ms`);
    Promise.resolve()
      .then(() => stack.close())
      .catch(print)
      .then(resolve);
  });
  clearTimeout(timer);
}

async function closeAll(state: Shutdown): Promise<void> {
  shutdown = state;
  while (registered.size > 0) {
    for (const registration of [...registered].reverse()) {
      if (registered.has(registration)) await closeOne(registration, state);
      registered.delete(registration);
    }
  }
  shutdown = undefined;
  listen();
  if (state.gaveUp) return state.signal ? dieNow(state.signal) : process.exit(process.exitCode || 1);
  if (state.signal && !state.handled) passOn(state.signal);
}

/**
 * Closes `stack` on SIGINT, SIGTERM or a natural exit, awaits it, and lets the process end as it would have.
 * A second signal, or a stack that takes more than `timeout` milliseconds, forces the end. Cleanup errors are
 * printed. Disposing the result cancels it.
 *
 * @example
 * const app = new AsyncResourceStack();
 * closeOnExit(app, { timeout: 5000 });
 */
export function closeOnExit(stack: { close(): unknown }, options?: { timeout?: number }): Disposable {
  if (typeof stack?.close !== "function") {
    throw misuse("closeOnExit", describe(stack), "pass a ResourceStack or an AsyncResourceStack");
  }
  if (options !== undefined && typeof options !== "object") {
    throw misuse("closeOnExit", `${describe(options)} as its options`, "pass { timeout }");
  }
  const timeout = options?.timeout === Infinity ? undefined : options?.timeout;
  if (timeout !== undefined && !(typeof timeout === "number" && timeout >= 0 && timeout <= MAX_TIMEOUT)) {
    throw misuse(
      "closeOnExit",
      `the timeout ${String(timeout)}`,
      `pass a number of milliseconds, 0 to ${MAX_TIMEOUT}`,
    );
  }
  const registration: Registration = { stack, timeout };
  registered.add(registration);
  listen();
  return disposable({}, () => {
    registered.delete(registration);
    listen();
  });
}
