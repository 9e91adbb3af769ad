// Errors of a source that `runEach` has left. Some are tried on the source, since a real one would end the test's process.
import { EventEmitter } from "node:events";
import { AsyncResourceStack, errorsOf } from "resource-stack";
import { describe, expect, test } from "vitest";
import { ignoreEchoEvent, ignoreEchoRejection } from "../../src/stacks/late-echo.js";
import { fail, label, settle, thrown } from "../support.js";

const runEach = (...args) => new AsyncResourceStack().runEach(...args);

function queueOf(jobs, close = () => {}) {
  const iterator = { next: async () => ({ value: jobs.shift() }), return: async () => close() };
  return Object.assign(new EventEmitter(), { [Symbol.asyncIterator]: () => iterator });
}

test("an emitter that was left ignores one echo, but no real error, and gets only one listener", async () => {
  const queue = queueOf([]);
  const leave = () => thrown(() => runEach(queue, fail("item"), { concurrency: 1 }));
  for (let i = 0; i < 12; i++) await leave();
  expect(queue.listenerCount("error")).toBe(1);
  queue.emit("error", new DOMException("stopped", "AbortError"));
  expect(queue.listenerCount("error")).toBe(0);
  await leave();
  expect(() => queue.emit("error", new Error("real"))).toThrow("real");
});

test("an emitter that is left before the first read keeps its jobs, and its closing is awaited", async () => {
  const jobs = ["a"];
  const signal = AbortSignal.abort(new Error("reason"));
  const error = await thrown(() => runEach(queueOf(jobs, fail("close")), fail("ran"), { signal }));
  expect([errorsOf(error).map(label), jobs]).toEqual([["reason", "close"], ["a"]]);
});

const reason = new Error("reason");
const later = new Error("later");
const real = new Error("real");
const stop = { reason, later: { reason: later } };

test.each([
  ["the abort's reason is ignored", reason, stop, []],
  ["the reason of a later abort is ignored", later, stop, []],
  ["any other error goes unhandled", real, stop, ["real"]],
  ["with no abort, every error goes unhandled", reason, undefined, ["reason"]],
])("when closing fails, %s", async (_, error, abort, expected) => {
  const others = process.listeners("unhandledRejection");
  const unhandled = [];
  process.removeAllListeners("unhandledRejection");
  process.on("unhandledRejection", ({ message }) => unhandled.push(message));
  ignoreEchoRejection(Promise.reject(error), abort);
  await settle();
  process.removeAllListeners("unhandledRejection");
  for (const listener of others) process.on("unhandledRejection", listener);
  expect(unhandled).toEqual(expected);
});

describe("an emitter's next error", () => {
  function left() {
    const emitter = new EventEmitter();
    ignoreEchoEvent(emitter, stop);
    return emitter;
  }

  test.each([
    ["the abort's reason", reason],
    ["the reset of an aborted response", Object.assign(new Error("aborted"), { code: "ECONNRESET" })],
  ])("is no crash if it is %s", (_, error) => {
    expect(left().emit("error", error)).toBe(true);
  });

  test("is a crash if it is anything else", () => {
    expect(() => left().emit("error", real)).toThrow("real");
  });

  test("is left to the program's own listener", () => {
    const heard = [];
    left()
      .on("error", (error) => heard.push(error))
      .emit("error", real);
    expect(heard).toEqual([real]);
  });

  test("is judged by the latest stop, even after an earlier error", () => {
    const emitter = left();
    emitter.emit("error", reason);
    ignoreEchoEvent(emitter, { reason: real });
    expect(emitter.emit("error", real)).toBe(true);
  });
});

test.each(["once", "listenerCount"])("a source with only a method %s is not taken for an emitter", (name) => {
  const calls = [];
  ignoreEchoEvent({ [name]: () => calls.push(name) }, stop);
  expect(calls).toEqual([]);
});
