// From the source, since no entry exports these.
import { getEventListeners } from "node:events";
import { describe, expect, test } from "vitest";
import { checkSignal, followersOf, onAbort } from "../../src/protocol/on-abort.js";
import { patch, withContext } from "../../src/index.js";

const listenersOf = (signal) => getEventListeners(signal, "abort");

test.each([[null], [{ addEventListener() {} }], [{ aborted: false }]])("%j is no signal", (value) => {
  expect(() => checkSignal("run", value)).toThrow(/^run\(\) got .* as its signal/);
});

describe.each([
  ["on Node", process],
  ["on a Node with no getBuiltinModule", { versions: process.versions }],
  ["with a bundler's stand-in for process", {}],
  ["with no process", undefined],
])("%s", (_, host) => {
  const listen = (...args) => withContext(patch(globalThis, "process", host), () => onAbort(...args));

  test("all who wait share one listener, which goes with the last of them", () => {
    const { signal } = new AbortController();
    const cancelFirst = listen(signal, () => {});
    const cancelSecond = listen(signal, () => {});
    cancelFirst();
    expect(listenersOf(signal)).toHaveLength(1);
    cancelSecond();
    expect(listenersOf(signal)).toHaveLength(0);
  });

  test("an abort calls those who still wait, and leaves no listener", () => {
    const controller = new AbortController();
    const log = [];
    listen(controller.signal, () => log.push("cancelled"))();
    listen(controller.signal, () => log.push("waiting"));
    controller.abort();
    expect([log, listenersOf(controller.signal).length]).toEqual([["waiting"], 0]);
  });
});

test("on Node, an earlier listener cannot hide the abort", () => {
  const controller = new AbortController();
  const log = [];
  controller.signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
  onAbort(controller.signal, () => log.push("heard"));
  controller.abort();
  expect(log).toEqual(process.getBuiltinModule ? ["heard"] : []);
});

describe("the followers of a listener", () => {
  const [first, second] = [{ name: "first" }, { name: "second" }];
  function followersWith(...followers) {
    const { signal } = new AbortController();
    for (const follower of followers) onAbort(signal, () => {}, follower);
    return followersOf(listenersOf(signal)[0]);
  }

  test("are the scopes that it passes the abort on to", () => {
    expect(followersWith(first, second)).toEqual([first, second]);
  });

  test("are unknown if it does anything else, or is not ours", () => {
    expect(followersWith(first, undefined)).toBe(undefined);
    expect(followersOf(() => {})).toBe(undefined);
  });
});
