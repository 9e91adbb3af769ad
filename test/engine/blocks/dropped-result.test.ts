// After a `popAll`, the result is the only way to the entries.
import { AsyncResourceStack, closing, lazy, suppress } from "resource-stack";
import { AsyncDisposableStack, dispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import {
  describeBoth,
  fail,
  hasSignals,
  label,
  recorder,
  settle,
  thrown,
  untilAborted,
} from "../../support.js";

describeBoth("a result that holds moved entries", ({ Stack, end }) => {
  const moving = (resource, afterwards) => (stack) => {
    stack.use(resource);
    const moved = stack.popAll();
    afterwards(stack);
    return moved;
  };

  test("is disposed last when a cleanup fails, and its errors are kept", async () => {
    const { log, resource } = recorder();
    const body = moving(resource("moved", fail("moved")), (stack) => {
      stack.use(resource("older"));
      stack.use(resource("newer", fail("newer")));
    });
    expect(label(await thrown(() => Stack.run(body)))).toBe("(moved over newer)");
    expect(log).toEqual(["dispose newer", "dispose older", "dispose moved"]);
  });

  test("stays open when that failure is swallowed", async () => {
    const { log, resource } = recorder();
    const body = moving(resource("moved"), (stack) => {
      stack.push(suppress(Error));
      stack.defer(fail("swallowed"));
    });
    const moved = await Stack.run(body);
    expect(log).toEqual([]);
    await end(moved);
    expect(log).toEqual(["dispose moved"]);
  });

  test("is told from a disposable that the body only passes on", async () => {
    const { log, resource } = recorder();
    function body(stack) {
      stack.defer(fail("cleanup"));
      return resource("lent");
    }
    expect([label(await thrown(() => Stack.run(body))), log]).toEqual(["cleanup", []]);
  });
});

describeBoth("a result that is itself among the moved entries", ({ Stack, end }) => {
  function connection() {
    const close = () => void self.closed++;
    const self = { closed: 0, close, [dispose]: close };
    return self;
  }

  /** Runs a body that enters a connection, moves it and returns it, and that then fails in a cleanup. */
  async function dropped(enter, handOver) {
    const conn = connection();
    const body = async (stack) => {
      await enter(stack, conn);
      await handOver(stack.popAll());
      stack.defer(fail("cleanup"));
      return conn;
    };
    expect(label(await thrown(() => Stack.run(body)))).toBe("cleanup");
    return conn;
  }

  const use = (stack, conn) => stack.use(conn);
  const ways = {
    use,
    adopt: (stack, conn) => stack.adopt(conn, conn.close),
    callback: (stack, conn) => stack.callback(conn.close, conn),
    closing: (stack, conn) => stack.enterContext(closing(conn)),
    "use of closing": (stack, conn) => stack.use(closing(conn)),
    "a manager": (stack, conn) => stack.enterContext({ enter: () => conn, exit: conn.close }),
    "a manager above which a child has gone": async (stack, conn) => {
      await stack.enterContext({ enter: () => conn, exit: conn.close });
      await end(stack.child());
    },
    "a child": (stack, conn) => stack.child().use(conn),
    "an inner stack": (stack, conn) => stack.use(new Stack()).use(conn),
    lazy: async (stack, conn) => (await stack.enterContext(lazy(() => conn)))(),
    "an earlier popAll": (stack, conn) => stack.use(conn) && stack.use(stack.popAll()),
  };
  for (const [name, enter] of Object.entries(ways)) {
    test(`through ${name} is left to the stack that took them`, async () => {
      const app = new Stack();
      const conn = await dropped(enter, (moved) => app.use(moved));
      expect(conn.closed).toBe(0);
      await end(app);
      expect(conn.closed).toBe(1);
    });
  }

  test("is left to any kind of owner", async () => {
    const app = new AsyncResourceStack();
    const standard = app.use(new AsyncDisposableStack());
    const owners = [
      (moved) => app.enterContext(moved),
      (moved) => app.push(moved),
      (moved) => app.adopt(moved, end),
      (moved) => app.use(moved.move()),
      (moved) => standard.use(moved),
    ];
    const all = await Promise.all(owners.map((owner) => dropped(use, owner)));
    expect(all.map((conn) => conn.closed).join("")).toBe("00000");
    await app.close();
    expect(all.map((conn) => conn.closed).join("")).toBe("11111");
  });

  test("is closed once under closing(), if they were only stored", async () => {
    let stored;
    const conn = await dropped(ways.closing, (moved) => (stored = moved));
    await end(stored);
    expect(conn.closed).toBe(1);
  });

  test("is not closed again if they have closed", async () => {
    expect((await dropped(use, end)).closed).toBe(1);
  });

  test("is closed once if nothing took them, and their other cleanups stay cancelled", async () => {
    let stored;
    let cancelled = true;
    const enter = (stack, conn) => stack.use(conn) && stack.defer(() => (cancelled = false));
    const conn = await dropped(enter, (moved) => (stored = moved));
    expect([conn.closed, cancelled]).toEqual([1, true]);
    await end(stored);
    expect([conn.closed, cancelled]).toEqual([1, false]);
  });

  test("is told from a wrapper that has put them on a stack of its own", async () => {
    const conn = connection();
    function body(stack) {
      stack.use(conn);
      const wrapper = new Stack();
      wrapper.use(stack.popAll());
      stack.defer(fail("cleanup"));
      return wrapper;
    }
    await thrown(() => Stack.run(body));
    expect(conn.closed).toBe(1);
  });
});

describe("the moved entries of runEach's items", () => {
  test("are closed once by the stack that took them, though an item returned one", async () => {
    const { log, resource } = recorder();
    const app = new AsyncResourceStack();
    async function body(name, stack) {
      if (name === "fails") await settle().then(fail("item"));
      const conn = await stack.enterContext({
        enter: async () => resource(name),
        exit: () => void log.push(`exit ${name}`),
      });
      app.use(stack.popAll());
      return conn;
    }
    expect([label(await thrown(() => app.runEach(["a", "fails"], body))), log]).toEqual(["item", []]);
    await app.close();
    expect(log).toEqual(["exit a"]);
  });

  function setUp() {
    const { log, resource } = recorder();
    function open(name, stack) {
      stack.use(resource(name, name === "bad" ? fail("cannot close") : undefined));
      return stack.popAll();
    }
    return { log, open, runEach: (...args) => new AsyncResourceStack().runEach(...args) };
  }

  test("stay open when all succeed", async () => {
    const { log, open, runEach } = setUp();
    const stacks = await runEach(["a", "b"], open);
    expect([log, stacks.map((stack) => stack.disposed)]).toEqual([[], [false, false]]);
  });

  test("are closed, newest first, when another item fails", async () => {
    const { log, open, runEach } = setUp();
    const body = (name, stack) => (name === "fails" ? settle().then(fail("item")) : open(name, stack));
    expect(label(await thrown(() => runEach(["a", "bad", "fails", "c"], body)))).toBe(
      "(cannot close over item)",
    );
    expect(log).toEqual(["dispose c", "dispose bad", "dispose a"]);
  });

  test("are closed when the source fails, even those of an item that is still exiting", async () => {
    const { log, open, runEach } = setUp();
    function* items() {
      yield* ["a", "b"];
      throw new Error("source");
    }
    function body(name, stack) {
      const moved = open(name, stack);
      stack.defer(settle);
      return moved;
    }
    expect(label(await thrown(() => runEach(items(), body, { concurrency: 3 })))).toBe("source");
    expect(log).toEqual(["dispose b", "dispose a"]);
  });

  if (hasSignals) {
    test("are closed at a timeout", async () => {
      const { log, open, runEach } = setUp();
      const body = (name, stack) => (name === "slow" ? untilAborted(stack) : open(name, stack));
      const error = await thrown(() => runEach(["a", "slow"], body, { timeout: 1 }));
      expect([error.name, log]).toEqual(["TimeoutError", ["dispose a"]]);
    });
  }
});

test("a result that holds moved entries is disposed when a task fails after the body", async () => {
  const { log, resource } = recorder();
  function body(stack) {
    stack.use(resource("moved"));
    const moved = stack.popAll();
    stack.spawn(() => settle().then(fail("task")));
    return moved;
  }
  expect([label(await thrown(() => AsyncResourceStack.run(body))), log]).toEqual(["task", ["dispose moved"]]);
});
