import {
  aborted,
  asyncLazy,
  AsyncResourceStack,
  conditional,
  errorsOf,
  sharedByKey,
  withAsyncContext,
} from "resource-stack";
import { describe, expect, test } from "vitest";
import { expectError, fail, gate, hasSignals, label, recorder, settle, thrown } from "../support.js";

/** Each opening's value is its key and its number. `onOpen` and `onClose` get that. */
async function setUp({ onOpen = (_) => {}, onClose = (_) => {}, ...options } = {}) {
  const { log } = recorder();
  const stack = new AsyncResourceStack();
  let count = 0;
  const factory = (key, value = `${key}${++count}`) => ({
    enter: async () => {
      log.push(`open ${value}`);
      await onOpen(value);
      return value;
    },
    exit: async ({ status }) => {
      await onClose(value);
      return void log.push(`close ${value} ${status}`);
    },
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

  test("lets onError use the key whose closing has failed", async () => {
    const used = gate();
    const { use } = await setUp({
      onClose: (value) => value === "a1" && fail(value)(),
      onError: () => use("a").then(used.open),
    });
    await use("a");
    expect(await used.promise).toBe("a2");
  });

  test("lets no user wait for a closing once a retire has asked for a second opening", async () => {
    for (const idle of [0, Infinity]) {
      const { pools, use } = await setUp({ idle, onClose: () => gate().promise });
      await use("a");
      pools.retire("a");
      expect(await use("a")).toBe("a2");
    }
  });

  test("closes what a retire finds idle before it opens anew, if that takes no waiting", async () => {
    const { log, manager } = recorder();
    const stack = new AsyncResourceStack();
    const pools = await stack.enterContext(sharedByKey(manager, { idle: Infinity }));
    await withAsyncContext(pools.get("a"));
    pools.retire("a");
    await withAsyncContext(pools.get("a"));
    expect(log).toEqual(["enter a", "exit a: unknown", "enter a"]);
  });

  test("gives a closing's error to onError, also at the exit, and throws what that throws", async () => {
    const heard = [];
    const onError = async (error, key) => {
      heard.push(`${key}: ${label(error)}`);
      return key === "b" && fail("logger")();
    };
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

if (hasSignals) {
  describe("a wait for a key", () => {
    const timedOut = async (body) => (await thrown(() => AsyncResourceStack.run(body, { timeout: 1 }))).name;
    const ways = {
      enterContext: (stack, context) => stack.enterContext(context),
      "a promise": (stack, context) => stack.enterContext(Promise.resolve(context)),
      enterIf: (stack, context) => stack.enterIf(true, () => context),
      conditional: (stack, context) => stack.enterContext(conditional(true, () => context)),
      enterAll: (stack, context) => stack.enterAll([null, context]),
      asyncLazy: async (stack, context) => (await stack.enterContext(asyncLazy(() => context)))(),
      "a task": (stack, context) => stack.spawn((task) => task.enterContext(context)),
      "a block that is aborted already": (stack, context) =>
        aborted(stack.signal).then(() => stack.enterContext(context)),
    };

    for (const [name, enter] of Object.entries(ways)) {
      test(`through ${name} ends at the timeout, and the owner closes what opens later`, async () => {
        const opening = gate();
        const { log, stack, pools } = await setUp({ idle: Infinity, onOpen: () => opening.promise });
        expect(await timedOut((block) => enter(block, pools.get("a")))).toBe("TimeoutError");
        settle().then(opening.open);
        await stack.close();
        expect(log).toEqual(["open a1", "close a1 unknown"]);
      });
    }

    test("ends when a task fails, even after a popAll", async () => {
      const { pools } = await setUp({ onOpen: () => gate().promise });
      const first = new AsyncResourceStack();
      const waiting = thrown(() => first.enterContext(pools.get("a")));
      const moved = first.popAll();
      moved.spawn(fail("task"));
      expect([label((await waiting).cause), label(await thrown(() => moved.close()))]).toEqual([
        "task",
        "task",
      ]);
    });

    for (const ready of ["", "a", "b", "c", "ab", "ca", "bc"]) {
      test(`ends for every key that is still opening, when "${ready}" of "abc" have opened`, async () => {
        const gates = { a: gate(), b: gate(), c: gate() };
        const { log, stack, pools } = await setUp({ onOpen: ([key]) => gates[key].promise });
        const controller = new AbortController();
        let waits;
        function body(block) {
          waits = [..."abc"].map((key) => block.enterContext(pools.get(key)).then(() => key, label));
          return Promise.all(waits);
        }
        const running = thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
        for (const key of ready) gates[key].open();
        for (const key of ready) await waits["abc".indexOf(key)];
        controller.abort(new Error("stop"));
        expect(await Promise.all(waits)).toEqual(
          [..."abc"].map((key) => (ready.includes(key) ? key : "stop")),
        );
        await running;
        for (const each of Object.values(gates)) each.open();
        await stack.close();
        expect(log.filter((line) => line.startsWith("close")).length).toBe(3);
      });
    }

    test("ends while the key is closing, too", async () => {
      const { pools, use } = await setUp({ onClose: () => gate().promise });
      await use("a");
      expect(await timedOut((block) => block.enterContext(pools.get("a")))).toBe("TimeoutError");
    });

    test("leaves the opening to the next user, and it closes when nobody has come", async () => {
      const opening = gate();
      const { log, pools, use } = await setUp({ onOpen: () => opening.promise });
      for (const key of "ab") await timedOut((block) => block.enterContext(pools.get(key)));
      const next = use("a");
      opening.open();
      expect(await next).toBe("a1");
      await settle();
      expect(log.sort()).toEqual(["close a1 unknown", "close b2 unknown", "open a1", "open b2"]);
    });

    test("leaves a failure that nobody waits for to the exit, and no other", async () => {
      const opening = gate();
      const { stack, pools, use } = await setUp({ onOpen: (value) => opening.promise.then(fail(value)) });
      for (const key of "ab") await timedOut((block) => block.enterContext(pools.get(key)));
      const next = thrown(() => use("a"));
      opening.open();
      expect([label(await next), label(await thrown(() => stack.close()))]).toEqual(["a1", "b2"]);
    });

    test("keeps a failure, however close to it the abort comes", async () => {
      for (let ticks = 0; ticks < 20; ticks++) {
        const opening = gate();
        const controller = new AbortController();
        const { stack, pools } = await setUp({ onOpen: () => opening.promise });
        const body = (block) => block.enterContext(pools.get("a"));
        const user = thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
        opening.reject(new Error("refused"));
        for (let i = 0; i < ticks; i++) await undefined;
        controller.abort();
        const errors = [await user, await stack.close().catch((error) => error)].flatMap(errorsOf);
        expect(errors.filter((error) => label(error) === "refused").length).toBe(1);
      }
    });

    test("is not ended for a key that is open, for a cleanup, or by a plain ending", async () => {
      const { pools, use } = await setUp({ idle: Infinity, onOpen: settle });
      await use("a");
      const values = [];
      const take = (stack, key) => stack.enterContext(pools.get(key)).then((value) => values.push(value));
      await timedOut(async (block) => {
        block.defer(() => take(block, "b"));
        await aborted(block.signal);
        await take(block, "a");
      });
      await AsyncResourceStack.run((block) => {
        block.spawn((task) => aborted(task.signal), { background: true });
        void take(block, "c");
      });
      expect(values).toEqual(["a1", "b2", "c3"]);
    });
  });
}
