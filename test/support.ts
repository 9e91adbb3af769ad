// Shared by the tests in src/ and polyfill/, which also run on other runtimes and so use no Node API.
import * as lib from "resource-stack";
import { dispose } from "resource-stack/ponyfill";
import { describe, expect } from "vitest";

const sync = {
  isAsync: false,
  Stack: lib.ResourceStack,
  end: (stack) => stack.dispose(),
  within: lib.withContext,
  manage: lib.contextManager,
  transact: lib.transaction,
  lazily: lib.lazy,
  share: lib.shared,
};

const async = {
  isAsync: true,
  Stack: lib.AsyncResourceStack,
  end: (stack) => stack.disposeAsync(),
  within: lib.withAsyncContext,
  manage: (fn, options) =>
    lib.asyncContextManager(async function* (...args) {
      return yield* fn.apply(this, args);
    }, options),
  transact: lib.asyncTransaction,
  lazily: lib.asyncLazy,
  share: lib.asyncShared,
};

/** Runs one suite against the sync API and its async twin. Awaiting a sync result does no harm. */
export function describeBoth(name, suite) {
  describe(`${name}, sync`, () => suite(sync));
  describe(`${name}, async`, () => suite(async));
}

export function label(error) {
  if (error?.name === "SuppressedError") return `(${label(error.error)} over ${label(error.suppressed)})`;
  return String(error?.message ?? error);
}

export function show(outcome) {
  return outcome.status === "failure" ? `failure ${label(outcome.error)}` : outcome.status;
}

/** A log, with a manager and a disposable that write to it. */
export function recorder() {
  const log = [];
  return {
    log,
    manager: (name, onExit?) => ({
      enter: () => {
        log.push(`enter ${name}`);
        return name;
      },
      exit: (outcome) => {
        log.push(`exit ${name}: ${show(outcome)}`);
        return onExit?.(outcome);
      },
    }),
    watcher: (name) => (outcome) => void log.push(`${name}: ${show(outcome)}`),
    resource: (name, onDispose?) => ({
      [dispose]: () => {
        log.push(`dispose ${name}`);
        return onDispose?.();
      },
    }),
  };
}

/** Like an RPC stub: a disposable for which every name but `then` is a remote call. Both go to `log`. */
export function stub(log) {
  return new Proxy(() => {}, {
    has: (_, key) => typeof key === "string" || key === dispose,
    get(_, key) {
      if (key === dispose) return () => void log.push("released");
      if (typeof key === "string" && key !== "then") return () => void log.push(`remote ${key}`);
    },
    getPrototypeOf: () => null,
  });
}

export function fail(message) {
  return () => {
    throw new Error(message);
  };
}

/** What `action` throws or rejects with. Fails the test if it does neither. */
export async function thrown(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error("expected an error, but none was thrown");
}

export async function expectError(action, Class, pattern) {
  const error = await thrown(action);
  expect(error).toBeInstanceOf(Class);
  expect(error.message).toMatch(pattern);
  return error;
}

export function gate() {
  let open, reject;
  const promise = new Promise((...settle) => ([open, reject] = settle));
  return { promise, open, reject };
}

/** Lets every pending microtask run. A replaced `Promise` may run its own queue only once a turn, so it gets several. */
export function settle() {
  const turn = () => new Promise((resolve) => setTimeout(resolve, 0));
  return (async () => {})() instanceof Promise ? turn() : turn().then(turn).then(turn).then(turn);
}

export const hasSignals = typeof AbortController !== "undefined";

/** Waits for the stack's abort, and then fails as `fetch` does: with the reason. */
export async function untilAborted(stack) {
  await lib.aborted(stack.signal);
  throw stack.signal.reason;
}

/** A transaction that logs how it ends. */
export function loggedTransaction(log, name) {
  return lib.transaction({
    commit: () => void log.push(`commit ${name}`),
    rollback: () => void log.push(`rollback ${name}`),
  });
}

export function withCause(message, cause) {
  return Object.assign(new Error(message), { cause });
}
