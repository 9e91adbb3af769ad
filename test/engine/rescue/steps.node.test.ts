// What a shutdown finds when a stack is stuck, and what follows when it gives that up.
import { describe, expect, test } from "vitest";
import { AsyncResourceStack, asyncLazy, ResourceStack } from "../../../src/index.js";
import { fail, gate, recorder, settle, show } from "../../support.js";
import { hang, startClosing, watchedStack } from "./support.js";

const SUCCESS = { status: "success" };

describe("a cleanup that hangs", () => {
  test("is named, and once it is given up the entries below it exit with that failure", async () => {
    const { log, watcher } = recorder();
    const stack = watchedStack();
    stack.push(watcher("below"));
    stack.defer(hang);
    const closing = await startClosing(stack, () => stack.exit(SUCCESS));
    expect(closing.names()).toEqual(["the cleanup hang()"]);
    expect(closing.steps()[0].identity).toBe(closing.steps()[0].identity);
    await closing.giveUp();
    expect([log, closing.ending, closing.names()]).toEqual([["below: failure gave up"], "gave up", []]);
  });

  test("leaves no success, even if its error is swallowed", async () => {
    const { log, watcher } = recorder();
    const stack = watchedStack();
    stack.push(watcher("below"));
    stack.push(() => true);
    stack.defer(hang);
    await (await startClosing(stack, () => stack.exit(SUCCESS))).giveUp();
    expect(log).toEqual(["below: unknown"]);
  });

  test("changes nothing when it ends after all", async () => {
    const { log, watcher } = recorder();
    const [late, next] = [gate(), gate()];
    const stack = watchedStack();
    stack.push(watcher("last"));
    stack.defer(() => next.promise);
    stack.defer(() => late.promise);
    const closing = await startClosing(stack);
    await closing.giveUp();
    late.open();
    await settle();
    expect([log, closing.ending]).toEqual([[], "pending"]);
    next.open();
    await settle();
    expect([log, closing.ending]).toEqual([["last: failure gave up"], "gave up"]);
  });

  const places = {
    "a child": (stack) => stack.child(),
    "a stack that is used": (stack) => stack.use(new AsyncResourceStack()),
    "a stack that is entered": (stack) => stack.enterContext(new AsyncResourceStack()),
    "a stack that a cleanup closes"(stack) {
      const inner = new AsyncResourceStack();
      stack.defer(() => inner.close());
      return inner;
    },
    "a parallel child": (stack) => stack.child({ parallel: true }),
    "a lazy stack": async (stack) => (await stack.enterContext(asyncLazy(() => new AsyncResourceStack())))(),
  };

  test.each(Object.entries(places))("is found in %s, and both stacks go on", async (_, place) => {
    const log = [];
    const stack = watchedStack();
    stack.defer(() => log.push("outer"));
    const inner = await place(stack);
    inner.defer(() => log.push("inner"));
    inner.defer(hang);
    const closing = await startClosing(stack);
    expect(closing.names()).toEqual(["the cleanup hang()"]);
    await closing.giveUp();
    expect([log, closing.ending]).toEqual([["inner", "outer"], "gave up"]);
  });

  test.each(["a child", "a stack that is entered"])(
    "is found in %s whose closing began first",
    async (name) => {
      const stack = watchedStack();
      const inner = await places[name](stack);
      inner.defer(hang);
      const first = await startClosing(inner);
      const closing = await startClosing(stack);
      expect(closing.names()).toEqual(["the cleanup hang()"]);
      await closing.giveUp();
      expect([first.ending, closing.ending]).toEqual(["gave up", "done"]);
    },
  );

  test("is itself the step, even if its value is a stack that is closing", async () => {
    const stack = watchedStack();
    const adopted = new AsyncResourceStack();
    adopted.defer(hang);
    await startClosing(adopted);
    stack.adopt(adopted, function release() {
      return hang();
    });
    expect((await startClosing(stack)).names()).toEqual(["the cleanup release()"]);
  });

  test("is itself the step once the stacks that it closed have ended", async () => {
    const stack = watchedStack();
    stack.defer(function closeAndHang() {
      void new AsyncResourceStack().close();
      return hang();
    });
    stack.use(new ResourceStack());
    expect((await startClosing(stack)).names()).toEqual(["the cleanup closeAndHang()"]);
  });

  test("is named with the nearest named block around it", async () => {
    const stack = watchedStack();
    const inner = (block) => block.child().defer(hang);
    stack.spawn((outer) => outer.run(inner), { name: "outer" });
    stack.spawn((outer) => outer.run(inner, { name: "inner" }), { name: "outer" });
    expect((await startClosing(stack)).names()).toEqual([
      'the cleanup hang() in the block "outer"',
      'the cleanup hang() in the block "inner"',
    ]);
  });
});

describe("a body that hangs", () => {
  function stuck(stack, log, wait = hang) {
    return stack.run(function serve(block) {
      block.push((outcome) => void log.push(`block: ${show(outcome)}`));
      return wait(block);
    });
  }

  test("fails its caller and its stack, and keeps its entries, since it may still use them", async () => {
    const { log, watcher } = recorder();
    const late = gate();
    const stack = watchedStack();
    stack.push(watcher("stack"));
    stack.push(() => true);
    stuck(stack, log, () => late.promise).catch((error) => log.push(`caller: ${error.message}`));
    const closing = await startClosing(stack, () => stack.exit(SUCCESS));
    expect(closing.names()).toEqual(["the block serve()"]);
    expect((await closing.giveUp()).length).toBe(1);
    late.open();
    await settle();
    expect(log.sort()).toEqual(["caller: gave up", "stack: unknown"]);
  });

  test("has its entries exited when nothing can run any more", async () => {
    const log = [];
    const stack = watchedStack();
    stuck(stack, log).catch(() => {});
    const closing = await startClosing(stack);
    await closing.giveUp({ idle: true });
    expect([log, closing.ending]).toEqual([["block: failure (gave up over The stack is ending)"], "gave up"]);
  });

  test("for an entering is held there, so its entries exit, and so does what arrives later", async () => {
    const { log, resource } = recorder();
    const opening = gate();
    const stack = watchedStack();
    async function open(block) {
      await block.child().enterContext(opening.promise);
      log.push("went on");
    }
    stuck(stack, log, open).catch(() => {});
    const closing = await startClosing(stack);
    expect(closing.names()).toEqual(["the entering of a promise in the block serve()"]);
    await closing.giveUp();
    opening.open(resource("late"));
    await settle();
    expect([log, closing.ending]).toEqual([
      ["block: failure (gave up over The stack is ending)", "dispose late"],
      "gave up",
    ]);
  });

  test("is not named while it has blocks of its own, and goes by its name if it has one", async () => {
    const stack = watchedStack();
    stack.spawn((outer) => outer.run(hang, { name: "inner" }));
    expect((await startClosing(stack)).names()).toEqual(['the block "inner"']);
  });

  test("under a grace is first told to stop", async () => {
    const stack = watchedStack();
    const graced = stack.child({ grace: Infinity });
    let signal;
    graced.spawn(function first(task) {
      signal = task.signal;
      return hang();
    });
    graced.spawn(hang);
    const closing = await startClosing(stack);
    expect([closing.names(), signal.aborted]).toEqual([["the grace of the block first()"], false]);
    await closing.giveUp();
    expect([closing.names(), signal.aborted]).toEqual([["the block first()", "the block hang()"], true]);
  });

  test("is named itself while a success waits for it, even on a stack with a grace", async () => {
    const stack = watchedStack();
    stack.child({ grace: Infinity }).spawn(hang);
    expect((await startClosing(stack, () => stack.exit(SUCCESS))).names()).toEqual(["the block hang()"]);
  });
});

describe("an entering that hangs", () => {
  test("is no step until the stack closes", async () => {
    const stack = watchedStack();
    void stack.enterContext(hang());
    expect((await startClosing(stack, hang)).names()).toEqual([]);
  });

  test("fails the stack when it is given up, and a manager that opens later is exited", async () => {
    const { log, watcher } = recorder();
    const opening = gate();
    const stack = watchedStack();
    stack.push(watcher("stack"));
    const manager = { [Symbol.toStringTag]: "Pool", enter: () => opening.promise, exit: watcher("late") };
    void stack.enterContext(manager).finally(() => log.push("went on"));
    const closing = await startClosing(stack);
    expect(closing.names()).toEqual(["the entering of Pool"]);
    await closing.giveUp();
    opening.open();
    await settle();
    expect([log, closing.ending]).toEqual([
      ["stack: failure gave up", "late: failure A shutdown has given up on this entering"],
      "gave up",
    ]);
  });

  test("in enterAll leaves what has opened to the stack, with the errors of what has failed", async () => {
    const { log, resource } = recorder();
    const opening = gate();
    const stack = watchedStack();
    await stack.enterAll([resource("earlier")]);
    void stack.enterAll([resource("open"), opening.promise, { enter: fail("refused"), exit() {} }]);
    const closing = await startClosing(stack);
    expect(closing.names()).toEqual(["the entering of the contexts of enterAll()"]);
    await closing.giveUp();
    expect([log, closing.ending]).toEqual([["dispose open", "dispose earlier"], "(refused over gave up)"]);
    opening.open(resource("late"));
    await settle();
    expect(log[2]).toBe("dispose late");
  });

  test("is named by its enter method if the manager has no name", async () => {
    const stack = watchedStack();
    void stack.enterContext({ enter: hang, exit() {} });
    expect((await startClosing(stack)).names()).toEqual(["the entering of hang()"]);
  });
});
