// What `console.log(stack)` prints.
import { format, inspect } from "node:util";
import * as lib from "resource-stack";
import { closeOnExit, tempDir } from "resource-stack/node";
import { trackLeaks } from "resource-stack/testing";
import { expect, test } from "vitest";
import { describeBoth, gate, loggedTransaction, recorder, stub } from "../support.js";

const shown = (value, options?) => inspect(value, { breakLength: Infinity, compact: true, ...options });

describeBoth("printing a stack", ({ Stack, end }) => {
  const stackOf = (state, entries) => `${Stack.name} { state: '${state}', entries: ${entries} }`;

  test("shows whether it is open, unwinding or disposed, and its entries, oldest first", async () => {
    const stack = new Stack();
    const seen = [shown(stack)];
    stack.defer(function first() {});
    stack.defer(function second() {
      seen.push(shown(stack));
    });
    seen.push(shown(stack));
    await end(stack);
    expect([...seen, shown(stack)]).toEqual([
      stackOf("open", "[]"),
      stackOf("open", "[ 'first()', 'second()' ]"),
      stackOf("unwinding", "[ 'first()' ]"),
      stackOf("disposed", "[]"),
    ]);
  });

  const section = lib.contextManager(function* section() {
    yield;
  });
  class Connection {
    close() {}
    [Symbol.dispose]() {}
  }

  test.each([
    ["Connection", () => new Connection()],
    ['closing(Connection, "close")', () => lib.closing(new Connection())],
    ["tempDir()", tempDir],
    ["timer()", lib.timer],
    ["section()", section],
    ["suppress()", lib.suppress],
    ["nullContext()", lib.nullContext],
    ["shared()", () => lib.shared(tempDir)],
    ["patch()", () => lib.patch({ key: 0 }, "key", 1)],
    ["listening()", () => lib.listening(new EventTarget(), "ping", () => {})],
    ["trackLeaks()", trackLeaks],
    ["closeOnExit()", () => closeOnExit(new lib.ResourceStack())],
    [
      "contextManager()",
      lib.contextManager(function* () {
        yield;
      }),
    ],
    ["dispose()", () => ({ dispose() {} })],
    [
      "Geometry",
      () =>
        new (class Geometry {
          dispose() {}
        })(),
    ],
    ["a stub", () => stub([])],
    ["lazy()", () => lib.lazy(tempDir)],
    ["transaction()", () => loggedTransaction([], "t")],
  ])("names an entry %s", async (name, make) => {
    const stack = new Stack();
    await stack.enterContext(make());
    expect(shown(stack)).toBe(stackOf("open", `[ '${name}' ]`));
    await end(stack);
  });

  test("names a manager that was entered by hand and pushed, and closing() under use", async () => {
    const stack = new Stack();
    for (const manager of [lib.conditional(true, lib.nullContext), lib.lazy(lib.timer)])
      stack.push(manager).enter();
    stack.use(lib.closing(new Connection()));
    expect(shown(stack)).toBe(
      stackOf("open", `[ 'conditional()', 'lazy()', 'closing(Connection, "close")' ]`),
    );
    await end(stack);
  });

  test("shows children and inner stacks in their places, and no child that has gone", async () => {
    const stack = new Stack();
    const gone = stack.child();
    stack.child().defer(function inChild() {});
    stack.use(new Stack());
    await end(gone);
    const inner = [stackOf("open", "[ 'inChild()' ]"), stackOf("open", "[]")];
    expect(shown(stack, { depth: 3 })).toBe(stackOf("open", `[ ${inner.join(", ")} ]`));
  });

  test("leaves a child to commit with its parent", async () => {
    const log = [];
    await Stack.run((stack) => {
      const child = stack.child();
      child.push(loggedTransaction(log, "child"));
      format("%s %o %O", child, child, stack);
      inspect(child, { showHidden: true, getters: true, depth: null });
    });
    expect(log).toEqual(["commit child"]);
  });

  test("takes no other symbol on the prototype for a dispose method", async () => {
    const { log, watcher } = recorder();
    await Stack.run((stack) => {
      const child = stack.child();
      child.push(watcher("child"));
      expect(child[inspect.custom]).toBe(stack[inspect.custom]);
    });
    expect(log).toEqual(["child: success"]);
  });

  test("shows the name and the fields of a subclass, even if they lead back to it", () => {
    class Session extends Stack {
      self = this;
    }
    expect(shown(new Session(), { depth: null })).toBe(
      "<ref *1> Session { state: 'open', entries: [], self: [Circular *1] }",
    );
  });

  test("copes with a proxy of a stack, an entry that throws when read, and deep nesting", () => {
    const stack = new Stack();
    const { proxy, revoke } = Proxy.revocable(new Connection(), {});
    stack.use(proxy);
    revoke();
    expect(shown(stack)).toBe(stackOf("open", "[ 'an object' ]"));
    expect(shown(new Proxy(stack, {}))).toContain(Stack.name);

    const root = new Stack();
    for (let i = 0, inner = root; i < 100_000; i++) inner = inner.child();
    expect(shown(root)).toBe(stackOf("open", `[ ${stackOf("open", "[Array]")} ]`));
  });
});

test("an async stack names the async managers", async () => {
  await using stack = new lib.AsyncResourceStack();
  await stack.enterContext(lib.asyncShared(lib.timer));
  await stack.enterContext(lib.asyncLazy(lib.timer));
  await stack.enterContext(lib.asyncTransaction({ begin() {}, commit() {}, rollback() {} }));
  await stack.enterContext(lib.fromCallback((callback) => callback()));
  await stack.enterContext((await stack.enterContext(lib.sharedByKey(() => null))).get("key"));
  stack.use(stack.iterate(async function* () {}));
  const names = [
    "asyncShared",
    "asyncLazy",
    "asyncTransaction",
    "fromCallback",
    "sharedByKey",
    "sharedByKey().get",
    "iterate",
  ];
  expect(shown(stack)).toContain(`[ ${names.map((name) => `'${name}()'`).join(", ")} ]`);
});

test("an async stack shows how many blocks it waits for", async () => {
  await using stack = new lib.AsyncResourceStack();
  const { promise, open } = gate();
  const task = stack.spawn(() => promise);
  const during = shown(stack);
  open();
  await task;
  expect([during, shown(stack)]).toEqual([
    "AsyncResourceStack { state: 'open', entries: [], blocks: 1 }",
    "AsyncResourceStack { state: 'open', entries: [] }",
  ]);
});
