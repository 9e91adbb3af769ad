import { EventEmitter } from "node:events";
import { AsyncResourceStack, errorsOf } from "resource-stack";
import { expect, test } from "vitest";
import { fail, label, thrown } from "../support.js";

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
