// How `runEach`, `iterate` and keys end, at their edges.
import { Readable } from "node:stream";
import { aborted, AsyncResourceStack, patch, sharedByKey, withAsyncContext } from "resource-stack";
import { describe, expect, test } from "vitest";
import { fail, gate, label, settle, thrown, withCause } from "../../support.js";

const stack = () => new AsyncResourceStack();
const nothing = () => {};
const abortError = () => Object.assign(new Error("aborted"), { name: "AbortError" });

describe("runEach", () => {
  test.each([
    [10_000, nothing, true],
    [10_001, nothing, false],
    [10_001, (item) => (item === 1 ? "one" : undefined), true],
  ])("of %d items leaves holes only if very many return nothing", async (length, body, isFilled) => {
    const results = await stack().runEach(Array(length).keys(), body);
    expect([results.length, 0 in results]).toEqual([length, isFilled]);
  });

  test.each([
    ["an array whose items were all taken", ["a", "b"], 2, "a,b"],
    ["a set that was read to its end", new Set("ab"), 3, "a,b"],
    ["an array with items left", ["a", "b", "c"], 2, "The stack is ending"],
    ["a string, which is not known to have ended", "ab", 2, "The stack is ending"],
  ])("during a grace, over %s", async (_, items, concurrency, ending) => {
    const jobs = stack().child({ grace: 60_000 });
    const work = gate();
    const each = jobs.runEach(items, (item) => work.promise.then(() => item), { concurrency });
    const closing = jobs.close();
    await settle();
    work.open();
    expect(await each.then(String, label)).toBe(ending);
    await closing;
  });

  test("does not succeed during a grace if its source has ended with an echo", async () => {
    const jobs = stack().child({ grace: 60_000 });
    const source = gate();
    jobs.signal.addEventListener("abort", () => source.reject(abortError()));
    const items = { [Symbol.asyncIterator]: () => ({ next: () => source.promise }) };
    const each = thrown(() => jobs.runEach(items, nothing));
    await jobs.close();
    expect(label(await each)).toBe("The stack is ending");
  });

  test("neither waits for an idle source's return(), nor takes its late error", async () => {
    const next = gate();
    const items = {
      [Symbol.asyncIterator]: () => ({
        next: () => next.promise,
        return() {
          next.reject(new Error("late"));
          return new Promise(nothing);
        },
      }),
    };
    expect((await thrown(() => stack().runEach(items, nothing, { timeout: 1 }))).name).toBe("TimeoutError");
  });

  test.each([
    ["destroys a stream", { pipe: nothing }, true],
    ["does not destroy a server's request", { pipe: nothing, method: "POST" }, false],
    ["does not destroy what is no stream", {}, false],
  ])("that fails %s", async (_, fields, isDestroyed) => {
    let destroyed = false;
    const items = Object.assign(["item"], fields, { destroy: () => (destroyed = true) });
    await thrown(() => stack().runEach(items, fail("item"), { concurrency: 1 }));
    expect(destroyed).toBe(isDestroyed);
  });

  test("takes a stream that has no destroy()", async () => {
    const items = Object.assign(["item"], { pipe: Readable.prototype.pipe });
    expect(label(await thrown(() => stack().runEach(items, fail("item"), { concurrency: 1 })))).toBe("item");
  });
});

describe("a reader that leaves", () => {
  async function leaveDuring(step) {
    const reader = stack().iterate(async function* (own) {
      yield await step(own);
    });
    const reading = reader.next().catch(nothing);
    await settle();
    const ending = await reader.return().then(() => "left", label);
    await reading;
    return ending;
  }

  test("takes any AbortError of the generator for an echo", async () => {
    expect(await leaveDuring((own) => aborted(own.signal).then(() => Promise.reject(abortError())))).toBe(
      "left",
    );
  });

  test("hears of an AbortError that a task had failed with before", async () => {
    async function step(own) {
      own.spawn(() => Promise.reject(withCause("upstream", abortError())));
      own.defer(() => settle().then(settle));
      await aborted(own.signal);
    }
    expect(await leaveDuring(step)).toBe("upstream");
  });
});

describe("a key", () => {
  /** Uses a key that stays open for a while, with this in place of the timer that `setTimeout` gives. */
  async function leaveIdle(timer) {
    await withAsyncContext(sharedByKey(nothing, { idle: 60_000 }), async (keys) => {
      using _ = patch(globalThis, "setTimeout", () => timer);
      await withAsyncContext(keys.get("key"), nothing);
    });
  }

  test("that is idle keeps no process alive, on Node or on Deno", async () => {
    const released = [];
    await leaveIdle({ unref: () => released.push("Node") });
    using _ = patch(globalThis, "Deno", { unrefTimer: (id) => released.push(id) });
    await leaveIdle(-1);
    expect(released).toEqual(["Node", -1]);
  });

  test.each([[-1], [{}]])("copes with a timer such as %o, from a browser or a mock", async (timer) => {
    expect(await leaveIdle(timer)).toBe(undefined);
  });

  test.each([
    ["another key", (keys) => keys.retire("other"), 2],
    ["its old value", (keys) => keys.retire("key", "not current"), 2],
    ["a value of a key that was never used", (keys) => keys.retire("other", "value"), 2],
    ["the key itself", (keys) => keys.retire("key"), 3],
  ])("that is being replaced, after the retirement of %s", async (_, retire, opening) => {
    let openings = 0;
    const open = () => ({ enter: async () => ++openings, exit: nothing });
    await withAsyncContext(sharedByKey(open, { idle: Infinity }), async (keys) => {
      const first = withAsyncContext(keys.get("key"));
      keys.retire("key", "a value, while it is opening");
      await first;
      const replacing = keys.replace("key");
      retire(keys);
      await replacing;
      expect(await withAsyncContext(keys.get("key"))).toBe(opening);
    });
  });
});
