import { aborted, AsyncResourceStack } from "resource-stack";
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
  withCause,
} from "../support.js";

/** A reader of 1 and 2 inside a slow transaction. `between` runs between the two. */
function rows({ between = (_) => {}, options = undefined, parent = new AsyncResourceStack() } = {}) {
  const { log } = recorder();
  const reader = parent.iterate(async function* (stack) {
    stack.push(loggedTransaction(log, "rows"));
    stack.defer(settle);
    try {
      yield 1;
      await between(stack);
      yield 2;
    } finally {
      log.push("finally");
    }
    return "result";
  }, options);
  return { log, reader, parent };
}

describe("iterate", () => {
  test("never starts if nobody reads, or after the reader has left", async () => {
    const { log, reader, parent } = rows();
    await parent.close();
    expect([await reader.return(), await reader.next(), log]).toEqual([
      { done: true, value: undefined },
      { done: true, value: undefined },
      [],
    ]);
  });

  test("commits before the reader sees the end", async () => {
    const { log, reader } = rows();
    for await (const row of reader) log.push(row);
    expect(log).toEqual([1, 2, "finally", "commit rows"]);
  });

  test("answers calls that overlap in their order, and gives the result once", async () => {
    const { reader } = rows({ between: settle });
    const steps = await Promise.all([1, 2, 3, 4].map(() => reader.next()));
    expect(steps.map(({ done, value }) => `${done} ${value}`)).toEqual([
      "false 1",
      "false 2",
      "true result",
      "true undefined",
    ]);
  });

  for (const [what, between] of Object.entries({
    generator: fail("broken"),
    commit: (stack) => stack.onSuccess(fail("broken")),
    task: (stack) => void stack.spawn(() => settle().then(fail("broken"))),
  })) {
    test(`gives the error of its ${what} once it has rolled back, and never an end`, async () => {
      const { log, reader } = rows({ between });
      const read = async () => {
        await using rows = reader;
        for await (const _ of rows);
      };
      expect([label(await thrown(read)), ...log]).toEqual(["broken", "finally", "rollback rows"]);
    });
  }

  test("rolls back before the reader has left, in silence", async () => {
    for (const leave of [
      async (reader) => {
        for await (const _ of reader) break;
      },
      async (reader) => {
        await using rows = reader;
        await rows.next();
      },
      async (reader) => {
        await reader.next();
        return expect(await thrown(() => reader.throw("why"))).toBe("why");
      },
    ]) {
      const { log, reader } = rows();
      await leave(reader);
      expect(log).toEqual(["finally", "rollback rows"]);
    }
  });

  test("gives a reader that leaves the real errors, once", async () => {
    const { reader } = rows({
      between: (stack) => stack.push(({ error }) => Promise.reject(withCause("rollback failed", error))),
    });
    await reader.next();
    await reader.next();
    expect(label(await thrown(() => reader.return()))).toBe("rollback failed");
    expect((await reader.return()).done).toBe(true);
  });

  test("waits for a step that is under way before its entries exit, and that step does not look like an end", async () => {
    const work = gate();
    const { log, reader } = rows({ between: () => work.promise.then(() => log.push("step")) });
    await reader.next();
    const pending = reader.next();
    settle().then(settle).then(work.open);
    await reader.return();
    expect([label(await thrown(() => pending)), ...log]).toEqual([
      "The reader has left",
      "step",
      "finally",
      "rollback rows",
    ]);
  });

  test("ends without a reader that has stalled, whose every later read rejects", async () => {
    const { log, reader, parent } = rows();
    await reader.next();
    await parent.close();
    expect(log).toEqual(["finally", "rollback rows"]);
    await settle();
    for (const _ of "ab") expect((await thrown(() => reader.next())).name).toBe("AbortError");
  });

  test("is waited for by a stack that succeeds", async () => {
    const { log, reader, parent } = rows();
    await reader.next();
    parent.defer(() => log.push("parent"));
    const closed = parent.exit({ status: "success" });
    await settle();
    for await (const _ of reader);
    await closed;
    expect(log).toEqual(["finally", "commit rows", "parent"]);
  });

  test("is not waited for by a stack that holds it as an entry, once the other blocks have ended", async () => {
    for (const when of [(read) => read(), (read, stack) => void stack.spawn(() => settle().then(read))]) {
      let log;
      await AsyncResourceStack.run((parent) => {
        const made = rows({ parent });
        log = made.log;
        parent.use(made.reader);
        return when(() => made.reader.next(), parent);
      });
      expect(log).toEqual(["finally", "rollback rows"]);
    }
  });

  test("is read to its end during a grace", async () => {
    const app = new AsyncResourceStack();
    const { log, reader } = rows({ parent: app.child({ grace: Infinity }) });
    await reader.next();
    const closed = app.close();
    await settle();
    for await (const _ of reader);
    await closed;
    expect(log).toEqual(["finally", "commit rows"]);
  });

  test("closes a generator that yields on its way out", async () => {
    const reader = new AsyncResourceStack().iterate(async function* () {
      try {
        yield 1;
      } finally {
        yield 2;
        throw new Error("not reached");
      }
    });
    await reader.next();
    expect((await reader.return()).done).toBe(true);
  });

  test("refuses bad arguments at once, and an ended stack at the first read", async () => {
    const stack = new AsyncResourceStack();
    await expectError(() => stack.iterate([]), TypeError, /^iterate\(\) got an object: pass a function/);
    await expectError(() => stack.iterate(fail("ran"), { concurrency: 1 }), TypeError, /unknown option/);
    for (const body of [() => [], async () => {}])
      await expectError(() => stack.iterate(body).next(), TypeError, /pass an async generator function/);
    const { reader } = rows({ parent: stack });
    await stack.disposeAsync();
    await expectError(() => reader.next(), ReferenceError, /^iterate/);
  });

  if (!hasSignals) return;

  test("aborts its signal at once when the reader leaves during a step", async () => {
    const { log, reader } = rows({ between: untilAborted });
    await reader.next();
    reader.next();
    await reader.return();
    expect(log).toEqual(["finally", "rollback rows"]);
  });

  test("counts its timeout from the first read, and gives no item that comes after it", async () => {
    const { log, reader } = rows({ between: (stack) => aborted(stack.signal), options: { timeout: 1 } });
    await settle().then(settle);
    expect((await reader.next()).value).toBe(1);
    expect([(await thrown(() => reader.next())).name, ...log]).toEqual([
      "TimeoutError",
      "finally",
      "rollback rows",
    ]);
  });

  test("does not run with a signal that is aborted already", async () => {
    const controller = new AbortController();
    controller.abort("why");
    const { log, reader } = rows({ options: { signal: controller.signal } });
    expect([await thrown(() => reader.next()), log]).toEqual(["why", []]);
  });

  test("keeps an error of the generator's `finally`, though the abort is its cause", async () => {
    const reader = new AsyncResourceStack().iterate(async function* (stack) {
      try {
        yield 1;
      } finally {
        throw withCause("closing failed", stack.signal.reason);
      }
    });
    await reader.next();
    expect(label(await thrown(() => reader.return()))).toBe("closing failed");
  });
});
