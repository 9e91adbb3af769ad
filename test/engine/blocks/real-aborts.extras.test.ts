// The errors that real libraries answer an abort with, with a request in flight.
import { once } from "node:events";
import { createServer } from "node:http";
import { PassThrough } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import axios from "axios";
import nodeFetch from "node-fetch";
import { aborted, AsyncResourceStack, errorsOf } from "resource-stack";
import { serving } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { heapUsed } from "../../memory.js";
import { loadSecondCopy } from "../../second-copy.js";
import { label, loggedTransaction, settle, thrown, untilAborted, withCause } from "../../support.js";

const { run } = AsyncResourceStack;
const idle = () => new PassThrough({ objectMode: true });

/** Each calls `started` once it waits for an answer that never comes. */
const local = (wait) => (signal, _, started) => {
  setImmediate(started);
  return wait(signal);
};
const waits = {
  axios: (signal, url) => axios.get(url, { signal, proxy: false }),
  "axios on fetch": (signal, url) => axios.get(url, { signal, adapter: "fetch" }),
  "node-fetch": (signal, url) => nodeFetch(url, { signal }),
  fetch: (signal, url) => fetch(url, { signal }),
  "events.once": local((signal) => once(idle(), "never", { signal })),
  pipeline: local((signal) => pipeline(idle(), idle(), { signal })),
  ...Object.fromEntries(
    Object.entries({
      map: (stream, signal) => stream.map(String, { signal }).toArray(),
      forEach: (stream, signal) => stream.forEach(String, { signal }),
      reduce: (stream, signal) => stream.reduce(String, "", { signal }),
    }).map(([name, wait]) => [
      `Readable's ${name}`,
      local((signal, stream = idle()) => {
        // These look at the signal only when a chunk comes.
        signal.addEventListener("abort", () => stream.write("late"));
        return wait(stream, signal);
      }),
    ]),
  ),
};

describe.each(Object.entries(waits))("%s", (_, wait) => {
  async function setUp(stack) {
    const server = createServer(() => server.emit("started"));
    await stack.enterContext(serving(server, { port: 0, host: "127.0.0.1", grace: 0 }));
    const url = `http://127.0.0.1:${server.address().port}/`;
    return [({ signal }) => wait(signal, url, () => server.emit("started")), once(server, "started")];
  }

  test("in a heartbeat spoils no success", async () => {
    await using outer = new AsyncResourceStack();
    const [task, started] = await setUp(outer);
    let committed = false;
    await run(async (stack) => {
      stack.onSuccess(() => (committed = true));
      stack.spawn(task, { background: true });
      await started;
    });
    expect(committed).toBe(true);
  });

  test("under a timeout gives the TimeoutError", async () => {
    await using outer = new AsyncResourceStack();
    const [task] = await setUp(outer);
    for (const body of [task, (stack) => void stack.spawn(task)])
      expect((await thrown(() => run(body, { timeout: 20 }))).name).toBe("TimeoutError");
  });
});

test("a cleanup's error is no echo, though a second copy ran that cleanup", async () => {
  const other = loadSecondCopy();
  const manager = { enter() {}, exit: ({ error }) => Promise.reject(withCause("rollback failed", error)) };
  const task = (stack) => other.withAsyncContext(manager, () => untilAborted(stack));
  expect(label(await thrown(() => run((stack) => void stack.spawn(task, { background: true }))))).toBe(
    "rollback failed",
  );
});

test("a timeout reaches the tasks of a second copy's stack", async () => {
  const other = loadSecondCopy();
  const body = async (stack) =>
    void (await stack.enterContext(new other.AsyncResourceStack())).spawn(untilAborted);
  expect(errorsOf(await thrown(() => run(body, { timeout: 1 })))).toMatchObject([{ name: "TimeoutError" }]);
});

describe("a task of a second copy's stack", () => {
  /** The inner copy has counted far more aborts than the outer, or far fewer. */
  async function copies(isInnerAhead) {
    const [outer, inner] = [loadSecondCopy(), loadSecondCopy()];
    const ahead = isInnerAhead ? inner : outer;
    for (let i = 0; i < 50; i++) await ahead.AsyncResourceStack.run((stack) => stack.signal);
    return [outer.AsyncResourceStack, inner.AsyncResourceStack];
  }

  test("keeps an AbortError of its own, which came before the timeout", async () => {
    const [Outer, Inner] = await copies(true);
    const own = new DOMException("the upload was cancelled", "AbortError");
    async function body(stack) {
      (await stack.enterContext(new Inner())).spawn(() => Promise.reject(own));
      await untilAborted(stack);
    }
    expect(errorsOf(await thrown(() => Outer.run(body, { timeout: 5 })))).toContain(own);
  });

  test("adds nothing if it only echoes the outer stack's timeout", async () => {
    const [Outer, Inner] = await copies(false);
    async function body(stack) {
      const task = (await stack.enterContext(new Inner())).spawn(() =>
        once(idle(), "never", { signal: stack.signal }),
      );
      await task.catch(() => {});
    }
    expect(errorsOf(await thrown(() => Outer.run(body, { timeout: 5 })))).toMatchObject([
      { name: "TimeoutError" },
    ]);
  });
});

describe.each([
  ["a background task", (stack, task) => stack.spawn(task, { background: true })],
  ["a task among the entries", (stack, task) => stack.spawn(task, { asEntry: true })],
])("a cleanup of %s", (_, start) => {
  function runWith(cleanup, log) {
    return run((stack) => {
      stack.push(loggedTransaction(log, "parent"));
      start(stack, (task) => {
        task.defer(() => cleanup(task));
        return untilAborted(task);
      });
    });
  }

  test("that misses a deadline of its own fails the parent", async () => {
    const log = [];
    const error = await thrown(() =>
      runWith(() => sleep(1000, null, { signal: AbortSignal.timeout(10) }), log),
    );
    expect([error.name, error.cause.name, log]).toEqual(["AbortError", "TimeoutError", ["rollback parent"]]);
  });

  test.each([
    ["listens to its task's signal", ({ signal }) => sleep(1000, null, { signal })],
    ["throws an AbortError with no cause", () => AbortSignal.abort().throwIfAborted()],
  ])("that %s is an echo", async (_, cleanup) => {
    const log = [];
    await runWith(cleanup, log);
    expect(log).toEqual(["commit parent"]);
  });
});

test.each([
  ["aborted()", aborted],
  ["a block", (signal) => thrown(() => run(untilAborted, { signal }))],
])("%s lets go of a signal from AbortSignal.any once that is aborted", async (_, wait) => {
  const lasting = new AbortController();
  async function waitOnce() {
    const controller = new AbortController();
    const signal = AbortSignal.any([lasting.signal, controller.signal]);
    const waiting = wait(signal);
    controller.abort("stop");
    await waiting;
    return new WeakRef(signal);
  }
  const kept = await waitOnce();
  await heapUsed();
  expect([kept.deref(), lasting.signal.aborted]).toEqual([undefined, false]);
});

describe("a task that fails in an inner stack, whose background task is stopped before that has wound down", () => {
  const broken = new Error("broken");
  function fill(inner) {
    inner.spawn((task) => task.defer(() => Promise.reject(broken)));
    return once(idle(), "never", { signal: inner.signal }).finally(() => settle().then(settle).then(settle));
  }
  const source = (task) =>
    task.iterate(async function* (inner) {
      yield await fill(inner);
    });

  test.each([
    ["a child", (task) => fill(task.child())],
    ["the source of runEach", (task) => task.runEach(source(task), () => {})],
  ])("reaches the caller from %s", async (_, body) => {
    const error = await thrown(() => run((app) => app.spawn(body, { background: true }) && settle()));
    expect(errorsOf(error)).toEqual([broken]);
  });
});
