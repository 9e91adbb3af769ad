// After a `popAll`, the result is the only way to the entries.
import { AsyncResourceStack, suppress } from "resource-stack";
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

describe("the moved entries of runEach's items", () => {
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
