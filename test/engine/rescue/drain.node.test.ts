// The last tick of a process: everything exits at once, and nothing is waited for.
import { describe, expect, test } from "vitest";
import { Drain } from "../../../src/engine/rescue/drain.js";
import { holdsAnything } from "../../../src/engine/rescue/held.js";
import { isFailing, liveSignals } from "../../../src/engine/rescue/inspect.js";
import { inBlock, nameOfEntry } from "../../../src/engine/rescue/names.js";
import { AsyncResourceStack, asyncLazy, ResourceStack } from "../../../src/index.js";
import { fail, gate, recorder, settle, show } from "../../support.js";
import { hang, scopeOf, startClosing, watchedStack } from "./support.js";

const SUCCESS = { status: "success" };
const UNKNOWN = { status: "unknown" };
const STOPPED = "failure The process is ending before this work has";

function drain(stack, outcome = SUCCESS) {
  const last = new Drain();
  const left = show(last.empty(scopeOf(stack), outcome));
  return [left, ...last.unfinished.map(({ entry, blockName }) => nameOfEntry(entry) + inBlock(blockName))];
}

describe("a drain", () => {
  test.each([[ResourceStack], [AsyncResourceStack]])(
    "exits the entries in turn, as a close does",
    (Stack) => {
      const { log, watcher, resource } = recorder();
      const stack = new Stack();
      const { signal } = stack;
      stack.push(watcher("first"));
      stack.push(() => true);
      stack.defer(() => true);
      stack.push(watcher("second"));
      stack.push(({ error }) => {
        throw new Error("wrapped", { cause: error });
      });
      stack.child().defer(fail("broken"));
      stack.use(resource("sync"));
      expect(drain(stack)).toEqual(["success"]);
      expect(log).toEqual(["dispose sync", "second: failure wrapped", "first: success"]);
      expect([signal.aborted, holdsAnything(scopeOf(stack))]).toEqual([true, false]);
    },
  );

  test("starts an async cleanup, lists it, and lets nothing below it commit", () => {
    const { log, watcher } = recorder();
    const stack = watchedStack();
    stack.push(watcher("below"));
    stack.push(() => true);
    stack.defer(hang);
    expect([drain(stack), log]).toEqual([["unknown", "hang()"], ["below: unknown"]]);
  });

  test("adds no failure of its own to an outcome that is no success", () => {
    const stack = watchedStack();
    stack.defer(hang);
    expect(drain(stack, UNKNOWN)).toEqual(["unknown", "hang()"]);
  });

  test("steps into async stacks, and shows each what its way of joining would", async () => {
    const { log, watcher } = recorder();
    const stack = watchedStack();
    stack.use(new AsyncResourceStack()).push(watcher("used"));
    const entered = await stack.enterContext(new AsyncResourceStack());
    entered.push(watcher("entered"));
    entered.push(() => true);
    const child = stack.child();
    child.defer(fail("broken"));
    child.push(watcher("child"));
    const owned = stack.child();
    owned.enter().push(watcher("owned"));
    expect(drain(stack)).toEqual(["success"]);
    expect(log).toEqual(["owned: unknown", "child: success", "entered: success", "used: unknown"]);
  });

  test("keeps the error of a stack that is used, and calls a sync one by its own method", () => {
    const stack = watchedStack();
    stack.use(new AsyncResourceStack()).defer(fail("inner"));
    const sync = stack.use(new ResourceStack());
    expect([drain(stack), sync.disposed]).toEqual([["failure inner"], true]);
  });

  test("lets no plain cleanup swallow, stand for an earlier error, or count as unfinished", () => {
    const older = new Error("older");
    const stack = watchedStack();
    stack.use({ [Symbol.dispose]: hang });
    stack.defer(() => true);
    for (const error of [new Error("newer", { cause: older }), older])
      stack.defer(() => {
        throw error;
      });
    expect(drain(stack)).toEqual(["failure (newer over older)"]);
  });

  test("shows a sync stack's child the outcome", () => {
    const { log, watcher } = recorder();
    const stack = new ResourceStack();
    stack.child().push(watcher("child"));
    expect([drain(stack), log]).toEqual([["success"], ["child: success"]]);
  });

  test("adds no failure to an unknown outcome for a context that is opening", () => {
    const stack = watchedStack();
    void stack.enterContext(hang());
    expect(drain(stack, UNKNOWN)).toEqual(["unknown"]);
  });

  test("reaches any depth", () => {
    const root = watchedStack();
    let closed = 0;
    let stack = root;
    for (let depth = 0; depth < 10_000; depth++) {
      stack.defer(() => closed++);
      stack = stack.child();
    }
    expect([drain(root), closed]).toEqual([["success"], 10_000]);
  });

  test("ends on a stack that holds itself", () => {
    const stack = watchedStack();
    stack.defer(fail("once"));
    stack.use(stack);
    expect(drain(stack)).toEqual(["failure once"]);
  });

  test("goes on inside a manager that has begun to close what it holds", async () => {
    const stack = watchedStack();
    const inner = await (await stack.enterContext(asyncLazy(() => new AsyncResourceStack())))();
    inner.defer(fail("below"));
    inner.defer(hang);
    expect(drain(stack, UNKNOWN).slice(1)).toEqual(["hang()"]);
    expect(holdsAnything(scopeOf(inner))).toBe(false);
  });

  test("takes over an unwinding, with its failure so far, and the old one does no more", async () => {
    const { log, watcher } = recorder();
    const late = gate();
    const stack = watchedStack();
    stack.push(watcher("outer"));
    const child = stack.child();
    child.push(watcher("inner"));
    child.defer(function wait() {
      return late.promise;
    });
    child.defer(fail("earlier"));
    const closing = await startClosing(stack);
    expect(drain(stack)).toEqual(["failure earlier", "wait()"]);
    late.open();
    await settle();
    expect([log, closing.ending]).toEqual([["inner: failure earlier", "outer: failure earlier"], "pending"]);
  });

  test("lets nothing commit below a cleanup that is still running", async () => {
    const stack = watchedStack();
    stack.defer(hang);
    await startClosing(stack, () => stack.exit(SUCCESS));
    expect(drain(stack)).toEqual([STOPPED, "hang()"]);
  });

  test("takes over from a sync cleanup that ends the process", () => {
    const stack = new ResourceStack();
    let left;
    stack.defer(function exitProcess() {
      left = drain(stack);
    });
    stack.defer(fail("earlier"));
    expect(() => stack.close()).toThrow(/earlier/);
    expect(left).toEqual(["failure earlier", "exitProcess()"]);
  });

  test("exits the entries of running blocks first, and none of them commits", () => {
    const { log, watcher } = recorder();
    const stack = watchedStack();
    stack.push(watcher("stack"));
    stack.spawn(
      function body(task) {
        task.push(watcher("task"));
        task.push(() => true);
        task.child().defer(hang);
        return hang();
      },
      { name: "worker" },
    );
    expect(drain(stack)).toEqual([STOPPED, 'hang() in the block "worker"']);
    expect(log).toEqual(["task: unknown", `stack: ${STOPPED}`]);
  });

  test("fails a block's own stack while its body runs", () => {
    let left;
    void AsyncResourceStack.run((block) => {
      left = drain(block);
      return hang();
    });
    expect(left).toEqual([STOPPED]);
  });

  test("keeps the error of a task that nobody has heard of", async () => {
    const stack = watchedStack();
    stack.spawn(fail("task"));
    await settle();
    expect(holdsAnything(scopeOf(stack))).toBe(true);
    expect(drain(stack, UNKNOWN)).toEqual(["failure task"]);
  });

  test("commits nothing while a context opens, and closes that when it arrives", async () => {
    const { log, resource } = recorder();
    const opening = gate();
    const stack = watchedStack();
    void stack.enterContext(opening.promise);
    expect(drain(stack)).toEqual([STOPPED]);
    opening.open(resource("late"));
    await settle();
    expect(log).toEqual(["dispose late"]);
  });
});

describe("a stack is failing", () => {
  const isStackFailing = (stack) => isFailing(scopeOf(stack));

  test("from a task's failure on", async () => {
    const stack = watchedStack();
    expect(isStackFailing(stack)).toBe(false);
    stack.spawn(fail("task"));
    await settle();
    expect(isStackFailing(stack)).toBe(true);
  });

  test.each([
    ["not while it closes in good order", () => {}, false],
    ["once a cleanup has failed", (stack) => stack.defer(fail("cleanup")), true],
    [
      "once a task has failed while another is waited for",
      (stack) => [hang, () => Promise.reject(new Error("task"))].forEach((body) => stack.spawn(body)),
      true,
    ],
  ])("%s", async (_, fill, expected) => {
    const stack = watchedStack();
    stack.defer(hang);
    fill(stack);
    await startClosing(stack, () => stack.exit(SUCCESS));
    expect([isStackFailing(stack), holdsAnything(scopeOf(stack))]).toEqual([expected, true]);
  });
});

test("the live signals are those of the stack, its children and the blocks that it needs", async () => {
  const stack = watchedStack();
  const signals = new Map([[stack.signal, "stack"]]);
  const note = (name) => (own) => {
    signals.set(own.signal, name);
    return hang();
  };
  void stack.run(note("run"));
  stack.spawn(note("task"));
  stack.spawn(note("background"), { background: true });
  const controller = new AbortController();
  stack.spawn(note("aborted"), { signal: controller.signal });
  controller.abort();
  stack.spawn(hang);
  void note("child")(stack.child());
  stack.defer(() => {});
  const live = () => liveSignals(scopeOf(stack)).map((signal) => signals.get(signal));
  expect(live()).toEqual(["stack", "run", "task", "child"]);
});

test("the signal of a block is live while the child that waits for it is closing", async () => {
  const stack = watchedStack();
  let signal;
  stack.child().spawn((task) => {
    signal = task.signal;
    return hang();
  });
  await startClosing(stack, () => stack.exit(SUCCESS));
  expect(liveSignals(scopeOf(stack)).includes(signal)).toBe(true);
});
