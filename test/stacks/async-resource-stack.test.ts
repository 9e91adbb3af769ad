import {
  AsyncResourceStack,
  asyncShared,
  closing,
  contextManager,
  ResourceStack,
  withAsyncContext,
} from "resource-stack";
import { asyncDispose, dispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { expectError, fail, gate, label, recorder, settle, thrown } from "../support.js";

test("awaits each cleanup in turn, but not the result of a sync disposer", async () => {
  const { log } = recorder();
  const slow = (name) => async () => {
    log.push(`start ${name}`);
    await settle();
    log.push(`end ${name}`);
  };
  {
    await using stack = new AsyncResourceStack();
    stack.use({ [asyncDispose]: slow("a"), [dispose]: fail("the async one comes first") });
    stack.callback(slow("b"));
    stack.use({ [dispose]: () => gate().promise });
    await stack.enterContext(Promise.resolve({ enter: async () => {}, exit: slow("c") }));
  }
  expect(log).toEqual(["start c", "end c", "start b", "end b", "start a", "end a"]);
});

test("holds a sync stack, and shows it the outcome", async () => {
  const { log, watcher } = recorder();
  await AsyncResourceStack.run(
    async (stack) => void (await stack.enterContext(new ResourceStack())).push(watcher("sync")),
  );
  expect(log).toEqual(["sync: success"]);
});

describe("entries in flight", () => {
  test("are exited when a sibling fails under Promise.all", async () => {
    const { log, manager, resource } = recorder();
    const run = () =>
      AsyncResourceStack.run((stack) =>
        Promise.all([
          stack.enterContext(settle().then(() => resource("slow"))),
          stack.enterContext(
            settle()
              .then(settle)
              .then(() => manager("slower")),
          ),
          stack.enterContext(Promise.reject(new Error("fast"))),
        ]),
      );
    expect(label(await thrown(run))).toBe("fast");
    expect(log).toEqual(["enter slower", "exit slower: failure fast", "dispose slow"]);
  });

  test("are waited for by disposeAsync, before any cleanup", async () => {
    const { log, resource } = recorder();
    const stack = new AsyncResourceStack();
    stack.use(resource("first"));
    const entering = stack.enterContext(settle().then(() => resource("second")));
    await Promise.all([stack.disposeAsync(), entering]);
    expect(log).toEqual(["dispose second", "dispose first"]);
  });

  for (const method of ["move", "popAll"]) {
    test(`follow ${method}`, async () => {
      const { log, resource } = recorder();
      const stack = new AsyncResourceStack();
      const entering = [
        stack.enterContext(settle().then(() => resource("one"))),
        stack.enterAll([settle().then(() => resource("all"))]),
      ];
      const moved = stack[method]();
      await stack.disposeAsync();
      await Promise.all(entering);
      expect(log).toEqual([]);
      await moved.disposeAsync();
      expect(log).toEqual(["dispose all", "dispose one"]);
    });
  }

  test("are disposed on arrival at a stack that was already sealed", async () => {
    const { log, resource } = recorder();
    const stack = new AsyncResourceStack();
    await stack.disposeAsync();
    await expectError(
      () => stack.enterContext(settle().then(() => resource("late"))),
      ReferenceError,
      /disposed/,
    );
    await expectError(() => stack.enterAll([resource("all")]), ReferenceError, /^enterAll/);
    await expectError(() => stack.enterAll([]), ReferenceError, /^enterAll/);
    expect(log).toEqual(["dispose late", "dispose all"]);
  });
});

describe("close during an unwinding", () => {
  test("waits for it, and leaves its errors to the first caller", async () => {
    const { log } = recorder();
    const stack = new AsyncResourceStack();
    stack.defer(() => settle().then(() => fail("cleanup")(log.push("cleaned"))));
    const first = thrown(() => stack.close());
    await stack.close();
    expect(log).toEqual(["cleaned"]);
    expect(label(await first)).toBe("cleanup");
  });

  test("does not hang a cleanup that awaits it first, on its own stack or an ancestor", async () => {
    const { log, resource } = recorder();
    const stack = new AsyncResourceStack();
    stack.use(resource("below"));
    const child = stack.child();
    const grandchild = await child.enterContext(new AsyncResourceStack());
    for (const owner of [stack, child, grandchild, stack.child({ parallel: true })]) {
      owner.defer(async () => void (await stack.close()));
      owner.defer(async () => void (await owner.close()));
      owner.defer(settle);
    }
    await stack.close();
    expect(log).toEqual(["dispose below"]);
  });

  test("a second disposeAsync resolves at once, as TC39's does", async () => {
    const stack = new AsyncResourceStack();
    let done = false;
    stack.defer(() =>
      settle()
        .then(() => stack.disposeAsync())
        .then(() => (done = true)),
    );
    await stack.disposeAsync();
    expect(done).toBe(true);
  });
});

describe("enterAll", () => {
  test("enters concurrently, and gives the values in order", async () => {
    const { log, manager } = recorder();
    const second = gate();
    const stack = new AsyncResourceStack();
    await stack.enterContext(manager("below"));
    const values = await stack.enterAll([
      { ...manager("a"), enter: () => second.promise },
      {
        ...manager("b"),
        enter: async () => {
          second.open("A");
          return "B";
        },
      },
      null,
    ]);
    expect(values).toEqual(["A", "B", null]);
    await stack.close();
    expect(log).toEqual(["enter below", "exit b: unknown", "exit a: unknown", "exit below: unknown"]);
  });

  test("on a failure waits for the rest, exits only them, and throws every error", async () => {
    const { log, manager } = recorder();
    const stack = new AsyncResourceStack();
    await stack.enterContext(manager("below"));
    const contexts = [
      manager("a", fail("exit")),
      Promise.reject(new Error("one")),
      settle().then(() => manager("swallower", () => true)),
      settle().then(fail("two")),
    ];
    expect(label(await thrown(() => stack.enterAll(contexts)))).toBe("(exit over (two over one))");
    expect(log.slice(3)).toEqual([
      "exit swallower: failure (two over one)",
      "exit a: failure (two over one)",
    ]);
  });

  test("exits what an iterable gave before it threw", async () => {
    const { log, resource } = recorder();
    function* open() {
      yield resource("a");
      throw new Error("no b");
    }
    expect(label(await thrown(() => new AsyncResourceStack().enterAll(open())))).toBe("no b");
    expect(log).toEqual(["dispose a"]);
  });

  test("reports a failure that several entries share once", async () => {
    const one = asyncShared(fail("opening"));
    expect(label(await thrown(() => new AsyncResourceStack().enterAll([one, one])))).toBe("opening");
  });
});

describe("a parallel child", () => {
  test("runs its cleanups together, and keeps every error", async () => {
    const { log, watcher } = recorder();
    const [a, b] = [gate(), gate()];
    const run = () =>
      AsyncResourceStack.run((stack) => {
        stack.push(watcher("parent"));
        const child = stack.child({ parallel: true });
        child.push(watcher("sibling"));
        child.defer(() => {
          a.open();
          return b.promise.then(fail("a"));
        });
        child.defer(() => {
          b.open();
          return a.promise.then(fail("b"));
        });
        child.push(({ error }) => Promise.reject(error));
        throw new Error("body");
      });
    expect(label(await thrown(run))).toBe("(a over (b over body))");
    expect(log).toEqual(["sibling: failure body", "parent: failure (a over (b over body))"]);
  });

  test("lets an exit swallow only the error that it saw", async () => {
    const run = () =>
      AsyncResourceStack.run((stack) => {
        const child = stack.child({ parallel: true });
        child.push(() => true);
        child.defer(fail("sibling"));
        throw new Error("body");
      });
    expect(label(await thrown(run))).toBe("sibling");
  });
});

test("a parent waits for a child that is closing by itself", async () => {
  const { log, resource } = recorder();
  const parent = new AsyncResourceStack();
  parent.use(resource("parent"));
  const child = parent.child();
  child.defer(() => settle().then(() => log.push("child")));
  await Promise.all([child.disposeAsync(), parent.disposeAsync()]);
  expect(log).toEqual(["child", "dispose parent"]);
});

test("a child's cleanup may close its parent", async () => {
  const { log, resource } = recorder();
  const parent = new AsyncResourceStack();
  parent.use(resource("below"));
  const child = parent.child();
  parent.defer(settle);
  child.defer(() => parent.disposeAsync());
  await child.disposeAsync();
  expect(log).toEqual(["dispose below"]);
});

test("a cleanup may dispose its own stack at any time while run or a parent ends it", async () => {
  const { log, resource } = recorder();
  await AsyncResourceStack.run((stack) => {
    for (const owner of [stack, stack.child()]) {
      owner.use(resource("below"));
      owner.defer(() => settle().then(() => owner.disposeAsync()));
    }
  });
  expect(log).toEqual(["dispose below", "dispose below"]);
});

test("close stops waiting for an entry that has moved away", async () => {
  const stack = new AsyncResourceStack();
  stack.enterContext(gate().promise);
  const closed = stack.close();
  stack.popAll();
  expect(await closed).toBe(undefined);
});

test("a resource that is also a promise is closed even if it rejects", async () => {
  const { log, resource } = recorder();
  const job = (name) => Object.assign(Promise.reject(new Error(name)), resource(name));
  const yielding = contextManager(function* () {
    using held = job("generator");
    yield held;
  });
  for (const make of [
    () => job("plain"),
    () => asyncShared(() => job("shared")),
    () => closing(job("closing"), dispose),
    yielding,
  ]) {
    await thrown(() => withAsyncContext(make(), fail("body")));
  }
  expect(log).toEqual(["dispose plain", "dispose shared", "dispose closing", "dispose generator"]);
});

test("a used stack's own cleanup may dispose of the stack that uses it", async () => {
  const log = [];
  const app = new AsyncResourceStack();
  app.defer(() => log.push("app"));
  const inner = app.use(new AsyncResourceStack());
  inner.defer(() => settle().then(() => app.disposeAsync()));
  await inner.disposeAsync();
  expect(log).toEqual(["app"]);
});
