import * as lib from "resource-stack";
import { asyncDispose, dispose } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import {
  describeBoth,
  expectError,
  fail,
  label,
  loggedTransaction,
  recorder,
  settle,
  stub,
  thrown,
} from "../support.js";

describeBoth("what a context is", ({ Stack, within, end, lazily, share, isAsync }) => {
  /** Each way to enter a context, which gives its value once it has been exited. */
  const ways = {
    enterContext: (it) => Stack.run((stack) => stack.enterContext(it)),
    enterIf: (it) => Stack.run((stack) => stack.enterIf(true, () => it)),
    conditional: (it) => within(lib.conditional(true, () => it)),
    "a driver": (it) => within(it, (value) => value),
    lazy: (it) =>
      within(
        lazily(() => it),
        (get) => get(),
      ),
    shared: (it) => within(share(() => it)),
    contextDecorator: (it) => lib.contextDecorator(() => it)(isAsync ? async () => it : () => it)(),
    ...(isAsync && {
      enterAll: (it) => Stack.run(async (stack) => (await stack.enterAll([it]))[0]),
      "a promise": (it) => within(Promise.resolve(it)),
    }),
  };

  for (const [name, enter] of Object.entries(ways)) {
    test(`${name} calls a plain dispose() once, on its object and with no argument`, async () => {
      const calls = [];
      const listener = {
        dispose(...args) {
          calls.push([this === listener, args.length]);
        },
      };
      expect(await enter(listener)).toBe(listener);
      expect(calls).toEqual([[true, 0]]);
    });

    test(`${name} releases a stub, and makes no remote call`, async () => {
      const log = [];
      const remote = stub(log);
      expect((await enter(remote)) === remote).toBe(true);
      expect(log).toEqual(["released"]);
    });
  }

  test("a manager comes before a disposable, and that before a plain dispose()", async () => {
    const { log, manager, resource } = recorder();
    const plain = { dispose: fail("plain") };
    await within({ ...plain, ...resource("both"), ...manager("both") });
    await within({ ...plain, ...resource("disposable") });
    expect(log).toEqual(["enter both", "exit both: success", "dispose disposable"]);
  });

  test("a plain dispose() swallows nothing, and its error is kept", async () => {
    expect(label(await thrown(() => within({ dispose: () => true }, fail("body"))))).toBe("body");
    expect(label(await thrown(() => within({ dispose: fail("close") }, fail("body"))))).toBe(
      "(close over body)",
    );
  });

  test("a promise from a plain dispose() is awaited, or else reported", async () => {
    const log = [];
    const enter = () => within({ dispose: () => settle().then(() => log.push("closed")) });
    if (isAsync) await enter();
    else await (await expectError(enter, TypeError, /returned a promise: use AsyncResourceStack/)).cause;
    expect(log).toEqual(["closed"]);
  });

  test("a promise that has a plain dispose() is awaited first, but only by async code", async () => {
    const { log, resource } = recorder();
    const promise = Object.assign(Promise.resolve(resource("value")), { dispose: () => log.push("promise") });
    await Stack.run((stack) => Promise.resolve(stack.enterContext(promise)));
    expect(log).toEqual([isAsync ? "dispose value" : "promise"]);
  });

  test("a plain dispose() is called when its entering is refused, and never by use() or push()", async () => {
    const log = [];
    const plain = (name) => ({ dispose: () => log.push(name) });
    const [open, sealed] = [new Stack(), new Stack()];
    await end(sealed);
    await thrown(() => sealed.enterContext(plain("entered")));
    await thrown(() => within(plain("driven"), "no body"));
    await expectError(() => open.use(plain("used")), TypeError, /call enterContext/);
    await thrown(() => sealed.use(plain("used")));
    await thrown(() => open.push(plain("pushed")));
    await thrown(() => lib.closing(plain("wrapped")));
    await end(open);
    expect(log).toEqual(["entered", "driven"]);
  });

  test("a stub that is refused is released, and its exit is not called", async () => {
    const log = [];
    const [open, sealed] = [new Stack(), new Stack()];
    await end(sealed);
    await thrown(() => sealed.enterContext(stub(log)));
    await thrown(() => sealed.push(stub(log)));
    await expectError(() => open.push(stub(log)), TypeError, /it is a disposable, so call use/);
    await end(open);
    expect(log).toEqual(["released", "released", "released"]);
  });

  test("a mock of a manager is a manager, whether it answers every key or throws at the unknown", async () => {
    const log = [];
    const loose = new Proxy({}, { get: (_, key) => (key === "then" ? undefined : () => void log.push(key)) });
    const strict = new Proxy(
      { enter: () => void log.push("strict"), exit() {}, [dispose]: fail("disposed") },
      { get: (target, key) => target[key] ?? fail(`read ${String(key)}`)() },
    );
    await within(loose, () => {});
    await within(strict, () => {});
    expect(log).toEqual(["enter", "exit", "strict"]);
  });

  const noGenerators = {
    "a client that answers every name": new Proxy(
      {},
      { get: (_, key) => (typeof key === "string" && key !== "then" ? fail(key) : undefined) },
    ),
    "a client that answers symbols too": new Proxy(
      {},
      { get: (_, key) => (key === "then" ? undefined : fail("called")) },
    ),
    "a stub": stub([]),
    "a context of Koa's kind, with next and throw": { next() {}, throw() {} },
  };
  for (const [name, result] of Object.entries(noGenerators)) {
    test(`a body that returns ${name} commits`, async () => {
      const log = [];
      await within(loggedTransaction(log, "returned"), () => result);
      const stack = new Stack();
      await stack.enterContext(loggedTransaction(log, "completed"));
      stack.complete(result);
      await end(stack);
      expect(log).toEqual(["commit returned", "commit completed"]);
    });
  }
});

test("a sync stack refuses an async disposable, even one with a plain dispose()", async () => {
  const log = [];
  const handle = { dispose: () => log.push("plain"), [asyncDispose]: async () => log.push("async") };
  await expectError(() => lib.withContext(handle), TypeError, /an async disposable/);
  expect(log).toEqual(["async"]);
});
