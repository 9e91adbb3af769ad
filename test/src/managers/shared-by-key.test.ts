import { AsyncResourceStack, sharedByKey, withAsyncContext } from "resource-stack";
import { describe, expect, test } from "vitest";
import { expectError, fail, gate, label, recorder, settle, thrown } from "../../support.js";

/** Each opening's value is its key and its number. `onOpen` and `onClose` get that. */
async function setUp({ onOpen = (_) => {}, onClose = (_) => {}, ...options } = {}) {
  const { log } = recorder();
  const stack = new AsyncResourceStack();
  let count = 0;
  const factory = (key, value = `${key}${++count}`) => ({
    enter: async () => (log.push(`open ${value}`), await onOpen(value), value),
    exit: async ({ status }) => (await onClose(value), void log.push(`close ${value} ${status}`)),
  });
  const pools = await stack.enterContext(sharedByKey(factory, options));
  async function hold(key) {
    const user = new AsyncResourceStack();
    return { value: await user.enterContext(pools.get(key)), leave: () => user.close().then(settle) };
  }
  return { log, stack, pools, hold, use: (key) => withAsyncContext(pools.get(key)) };
}

describe("sharedByKey", () => {
  test("gives the users of a key one opening, and closes it as unknown after the last", async () => {
    const { log, hold, use } = await setUp({ onOpen: settle });
    const [first, second, other] = await Promise.all(["a", "a", "b"].map(hold));
    expect([first.value, second.value, other.value, await use("a")]).toEqual(["a1", "a1", "b2", "a1"]);
    await first.leave();
    log.push("one left");
    await second.leave();
    expect([await use("a"), ...log.slice(0, 4)]).toEqual([
      "a3",
      "open a1",
      "open b2",
      "one left",
      "close a1 unknown",
    ]);
  });

  test("compares keys as a Map does, and lets one context be entered many times", async () => {
    const { pools, use } = await setUp({ idle: Infinity });
    const key = [];
    const context = pools.get(NaN);
    const values = [await use(key), await use(key), await use([]), await use(1), await use("1")];
    expect([...values, await withAsyncContext(context, () => withAsyncContext(context))]).toEqual([
      "1",
      "1",
      "2",
      "13",
      "14",
      "NaN5",
    ]);
  });

  test("shares a failure, and tries again for the next user", async () => {
    const { use } = await setUp({
      idle: Infinity,
      onOpen: (value) => settle().then(() => value === "a1" && fail("refused")()),
    });
    const [first, second] = await Promise.all([thrown(() => use("a")), thrown(() => use("a"))]);
    expect([label(first), first === second, await use("a")]).toEqual(["refused", true, "a2"]);
  });

  test("keeps a key for the idle time after its last user, and not while it has one", async () => {
    const closed = gate();
    const { log, hold, use } = await setUp({ idle: 5, onClose: closed.open });
    await use("a");
    const user = await hold("a");
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(log).toEqual(["open a1"]);
    await user.leave();
    // The idle timer would not keep the process alive.
    const alive = setTimeout(() => {}, 60_000);
    expect(await closed.promise.finally(() => clearTimeout(alive))).toBe("a1");
  });

  test("lets the next user wait for a closing, and gives its error to the exit alone", async () => {
    const closing = gate();
    const { log, stack, use } = await setUp({ onClose: (value) => closing.promise.then(fail(value)) });
    expect(await use("a")).toBe("a1");
    const next = Promise.all([use("a"), use("a")]);
    await settle();
    expect(log).toEqual(["open a1"]);
    closing.open();
    expect(await next).toEqual(["a2", "a2"]);
    expect(label(await thrown(() => stack.close()))).toBe("(a2 over a1)");
  });

  test("gives a closing's error to onError, also at the exit, and throws what that throws", async () => {
    const heard = [];
    const onError = async (error, key) => (
      heard.push(`${key}: ${label(error)}`),
      key === "b" && fail("logger")()
    );
    const { stack, pools, use } = await setUp({ idle: Infinity, onClose: (value) => fail(value)(), onError });
    await use("a");
    pools.retire("a");
    await use("b");
    expect([label(await thrown(() => stack.close())), ...heard]).toEqual(["logger", "a: a1", "b: b2"]);
  });

  test("retires a key under its users, and with a value only if that is current", async () => {
    const { log, pools, hold, use } = await setUp({ idle: Infinity });
    const old = await hold("a");
    pools.retire("a", "a1");
    expect(await use("a")).toBe("a2");
    pools.retire("a", "a1");
    pools.retire("unknown");
    expect([await use("a"), ...log]).toEqual(["a2", "open a1", "open a2"]);
    await old.leave();
    expect(log.slice(2)).toEqual(["close a1 unknown"]);
  });

  test("replaces a key only once the new one is open, and not if that fails", async () => {
    const opening = gate();
    const onOpen = (value) => ({ a2: () => opening.promise, a3: fail("refused") })[value]?.();
    const { log, pools, use } = await setUp({ idle: Infinity, onOpen });
    await use("a");
    const replaced = pools.replace("a");
    expect(await use("a")).toBe("a1");
    opening.open();
    await replaced;
    expect([label(await thrown(() => pools.replace("a"))), await use("a")]).toEqual(["refused", "a2"]);
    expect(log).toEqual(["open a1", "open a2", "close a1 unknown", "open a3"]);
  });

  test("drops a replacement that a retire has outdated", async () => {
    const { pools, use } = await setUp({ idle: Infinity, onOpen: settle });
    const replaced = pools.replace("a");
    pools.retire("a");
    await replaced;
    expect(await use("a")).toBe("a2");
  });

  test("keeps the later of two replacements that overlap", async () => {
    const { log, pools, use } = await setUp({
      idle: Infinity,
      onOpen: (value) => value === "a1" && settle(),
    });
    await Promise.all([pools.replace("a"), pools.replace("a")]);
    await settle();
    expect([await use("a"), ...log]).toEqual(["a2", "open a1", "open a2", "close a1 unknown"]);
  });

  test("at its exit refuses new users, waits for present ones and for openings, and closes everything", async () => {
    const { log, stack, pools, hold, use } = await setUp({ idle: 2 ** 30, onOpen: settle });
    await use("idle");
    const user = await hold("busy");
    const replacing = pools.replace("new");
    const closed = stack.close().then(() => log.push("exited"));
    await expectError(
      () => use("busy"),
      ReferenceError,
      /^get\(\) of a sharedByKey\(\) was used after its exit/,
    );
    await expectError(() => pools.replace("busy"), ReferenceError, /^replace/);
    await replacing.then(settle);
    log.push("leaving");
    await Promise.all([user.leave(), closed]);
    expect(log.slice(3)).toEqual([
      "close idle1 unknown",
      "close new3 unknown",
      "leaving",
      "close busy2 unknown",
      "exited",
    ]);
  });

  test("lets one key use another, which closes after it, but not itself", async () => {
    const { log } = recorder();
    await AsyncResourceStack.run(async (app) => {
      async function open(key) {
        const stack = new AsyncResourceStack();
        if (key !== "base") await stack.enterContext(pools.get(key === "top" ? "base" : key));
        stack.defer(() => settle().then(() => log.push(key)));
        return stack;
      }
      const pools = await app.enterContext(sharedByKey(open, { idle: Infinity }));
      await withAsyncContext(pools.get("base"));
      await withAsyncContext(pools.get("top"));
      await expectError(() => withAsyncContext(pools.get("self")), TypeError, /cannot depend on itself/);
    });
    expect(log).toEqual(["top", "base"]);
  });

  test("refuses bad arguments", async () => {
    for (const [args, pattern] of [
      [[{}], /got an object: pass a function/],
      [[fail, 500], /pass \{ idle, onError \}/],
      [[fail, { idle: -1 }], /idle: pass milliseconds/],
      [[fail, { onError: console }], /pass a function/],
    ])
      await expectError(() => sharedByKey(...args), TypeError, pattern);
  });
});
