import { aborted, AsyncResourceStack, errorsOf, suppress } from "resource-stack";
import { describe, expect, test } from "vitest";
import {
  expectError,
  fail,
  gate,
  hasSignals,
  label,
  loggedTransaction,
  recorder,
  settle,
  thrown,
  untilAborted,
} from "../support.js";

const each = (...args) => new AsyncResourceStack().runEach(...args);

/** An endless source, sync or async, that logs what is done to it. `answer` may hold an item back, or fail. */
function counting(log, isAsync, answer = (step) => step) {
  let count = 0;
  const iterator = {
    next: () => {
      log.push(`take ${count}`);
      return answer({ done: false, value: count++ });
    },
    return: () => {
      log.push("close source");
      return { done: true };
    },
  };
  return { [isAsync ? Symbol.asyncIterator : Symbol.iterator]: () => iterator };
}

async function* asynchronously(items) {
  yield* items;
}

for (const isAsync of [false, true]) {
  describe(`runEach over ${isAsync ? "an async iterable" : "an iterable"}`, () => {
    const from = (items) => (isAsync ? asynchronously(items) : items);

    test("gives the results in the items' order, with no limit by default", async () => {
      const all = gate();
      expect(
        await each(from([1, 2, 3]), (i) => {
          if (i === 3) all.open("all");
          return all.promise;
        }),
      ).toEqual(["all", "all", "all"]);
      const slow = async (ms) => {
        await new Promise((resolve) => setTimeout(resolve, ms));
        return ms || undefined;
      };
      expect(await each(from([9, 0, 3, 0]), slow)).toEqual([9, undefined, 3, undefined]);
      expect([await each(from([]), fail("ran")), await each(from([1]), () => {})]).toEqual([[], [undefined]]);
    });

    test("takes an item only once another's entries have exited", async () => {
      const { log } = recorder();
      const body = (i, stack) => {
        stack.defer(() =>
          settle()
            .then(i ? settle : undefined)
            .then(() => log.push(`exit ${i}`)),
        );
        if (i === 2) throw new Error("enough");
      };
      await thrown(() => each(counting(log, isAsync), body, { concurrency: 2 }));
      expect(log.slice(0, 4)).toEqual(["take 0", "take 1", "exit 0", "take 2"]);
    });

    test("at a failure rolls back the items in hand, closes the source after them, and throws every error", async () => {
      const { log } = recorder();
      const body = async (i, stack) => {
        stack.push(loggedTransaction(log, i));
        if (i === 1) stack.defer(fail("cleanup"));
        await (i === 0 ? settle().then(fail("first")) : settle().then(settle));
      };
      const error = await thrown(() => each(counting(log, isAsync), body, { concurrency: 2 }));
      expect([label(error), ...log]).toEqual([
        "(cleanup over first)",
        "take 0",
        "take 1",
        "rollback 0",
        "rollback 1",
        "close source",
      ]);
    });

    test("fails with its source, which it then does not close", async () => {
      const { log } = recorder();
      const source = counting(log, isAsync, (step) => (step.value ? fail("source")() : step));
      const body = (i, stack) => {
        stack.push(loggedTransaction(log, i));
        return settle();
      };
      expect([label(await thrown(() => each(source, body))), ...log]).toEqual([
        "source",
        "take 0",
        "take 1",
        "rollback 0",
      ]);
    });

    test("keeps an error of the source's closing", async () => {
      function* items() {
        try {
          yield* [1, 2];
        } finally {
          throw new Error("closing");
        }
      }
      expect(label(await thrown(() => each(from(items()), fail("item"), { concurrency: 1 })))).toBe(
        "(closing over item)",
      );
    });

    test("stops an endless source at a failure, even with no limit", async () => {
      const { log } = recorder();
      expect(label(await thrown(() => each(counting(log, isAsync), (i) => i === 5 && fail("item")())))).toBe(
        "item",
      );
      expect(log.length < 30).toBe(true);
    });

    test("under a grace takes no more, lets the items in hand commit, and does not look complete", async () => {
      const { log } = recorder();
      const app = new AsyncResourceStack();
      const work = gate();
      const body = (i, stack) => {
        stack.push(loggedTransaction(log, i));
        return work.promise;
      };
      const ended = thrown(() =>
        app.child({ grace: Infinity }).runEach(counting(log, isAsync), body, { concurrency: 2 }),
      );
      await settle();
      settle().then(work.open);
      await app.close();
      expect([(await ended).name, ...log]).toEqual([
        "AbortError",
        "take 0",
        "take 1",
        "commit 0",
        "commit 1",
        "close source",
      ]);
    });
  });
}

describe("runEach", () => {
  test("does not wait for an idle source, and runs no item that comes from it later", async () => {
    for (const late of [
      (idle) => idle.open({ done: false, value: 1 }),
      (idle) => idle.reject(new Error("late")),
    ]) {
      const { log } = recorder();
      const idle = gate();
      const source = counting(log, true, (step) => (step.value ? idle.promise : step));
      const error = await thrown(() =>
        each(source, (i) => {
          log.push(`run ${i}`);
          return settle().then(fail("item"));
        }),
      );
      late(idle);
      await settle();
      expect([label(error), ...log]).toEqual(["item", "take 0", "run 0", "take 1", "close source"]);
    }
  });

  test("waits for a source from iterate, which can be left while it waits, and keeps its error", async () => {
    const stack = new AsyncResourceStack();
    const source = stack.iterate(async function* (own) {
      own.onFailure(() => settle().then(fail("rollback")));
      yield 1;
      await settle().then(settle);
    });
    expect(label(await thrown(() => stack.runEach(source, () => settle().then(fail("item")))))).toBe(
      "(rollback over item)",
    );
  });

  test("succeeds if a grace saves the last items of an array", async () => {
    const jobs = new AsyncResourceStack().child({ grace: Infinity });
    const results = jobs.runEach([1, 2], (i) => settle().then(() => i), { concurrency: 2 });
    await jobs.close();
    expect(await results).toEqual([1, 2]);
  });

  test("is waited for by its stack, and leaves its errors to its promise", async () => {
    const { log, watcher } = recorder();
    let failed;
    await AsyncResourceStack.run((stack) => {
      stack.push(watcher("entry"));
      const body = (i) =>
        settle().then(() => {
          log.push(i);
          return i === 2 && fail("item")();
        });
      failed = thrown(() => stack.runEach([1, 2], body, { concurrency: 1 }));
    });
    expect([label(await failed), ...log]).toEqual(["item", 1, 2, "entry: success"]);
  });

  test("goes on after an item whose entry swallows its error", async () => {
    const body = (i, stack) => {
      stack.push(suppress(Error));
      return i === 1 ? fail("item")() : i;
    };
    expect(await each([1, 2], body, { concurrency: 1 })).toEqual([undefined, 2]);
  });

  test("refuses bad arguments and an ended stack, and takes nothing", async () => {
    const { log } = recorder();
    const source = counting(log, false);
    const cases = [
      [[5, fail("ran")], /got a number as its items: pass an iterable/],
      [[Promise.resolve([]), fail("ran")], /missing `await`/],
      [[source, undefined], /pass a function/],
      [[source, fail("ran"), 8], /as its options: pass \{ signal, timeout, name, concurrency \}/],
      [[source, fail("ran"), { background: true }], /unknown option/],
      ...[0, -1, 1.5, NaN, "8", null].map((concurrency) => [
        [source, fail("ran"), { concurrency }],
        /as its concurrency: pass a whole/,
      ]),
      [
        [{ [Symbol.asyncIterator]: () => ({ next: async () => 1 }) }, fail("ran")],
        /return \{ done, value \}/,
      ],
    ];
    for (const [args, pattern] of cases) await expectError(() => each(...args), TypeError, pattern);
    const sealed = await AsyncResourceStack.run((stack) => stack);
    await expectError(() => sealed.runEach(source, fail("ran")), ReferenceError, /^runEach/);
    expect(log).toEqual([]);
  });

  if (!hasSignals) return;

  test("at its timeout aborts the items in hand, and rejects with that beside their errors", async () => {
    const { log } = recorder();
    const body = (i, stack) => {
      if (i) stack.defer(fail("cleanup"));
      return untilAborted(stack);
    };
    const error = await thrown(() =>
      each(counting(log, true), body, { concurrency: 2, timeout: 5, name: "jobs" }),
    );
    expect(errorsOf(error).map(label)).toEqual([
      'The timeout of 5 ms for the block "jobs" is over',
      "cleanup",
    ]);
    expect(log).toEqual(["take 0", "take 1", "close source"]);
  });

  test("keeps the grace, though its source listens to the signal", async () => {
    const { log } = recorder();
    const app = new AsyncResourceStack();
    const jobs = app.child({ grace: Infinity });
    async function* queue() {
      yield 1;
      await aborted(jobs.signal);
      throw Object.assign(new Error(), { name: "AbortError" });
    }
    const body = (i, stack) => {
      stack.push(loggedTransaction(log, i));
      return aborted(jobs.signal).then(settle);
    };
    const ended = thrown(() => jobs.runEach(queue(), body));
    await settle();
    await app.close();
    expect([label(await ended), ...log]).toEqual(["The stack is ending", "commit 1"]);
  });
});

test("each body starts before the next item is taken, so a source may reuse a buffer or grow", async () => {
  function* reusing() {
    const buffer = [];
    for (buffer[0] of "abcd") yield buffer;
  }
  const list = [1];
  const stack = new AsyncResourceStack();
  expect(await stack.runEach(reusing(), (buffer) => buffer[0], { concurrency: 3 })).toEqual([..."abcd"]);
  expect(await stack.runEach(list, (n) => (n < 4 ? list.push(n + 1) && n : n), { concurrency: 3 })).toEqual([
    1, 2, 3, 4,
  ]);
});

test("all items that have room start, even if the first fails at once", async () => {
  const error = await thrown(() =>
    new AsyncResourceStack().runEach("abcd", (name) => fail(name)(), { concurrency: 3 }),
  );
  expect(label(error)).toBe("(c over (b over a))");
});
