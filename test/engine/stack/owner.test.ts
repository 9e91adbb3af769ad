import { AsyncResourceStack, closing, ResourceStack, suppress } from "resource-stack";
import * as ponyfill from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import {
  describeBoth,
  expectError,
  fail,
  gate,
  hasSignals,
  label,
  loggedTransaction,
  recorder,
  settle,
  thrown,
} from "../../support.js";

describeBoth("a child with an owner", ({ Stack, end, within, isAsync }) => {
  const Native = isAsync
    ? (globalThis.AsyncDisposableStack ?? ponyfill.AsyncDisposableStack)
    : (globalThis.DisposableStack ?? ponyfill.DisposableStack);
  const owners = {
    "a declaration": async (child, until) => {
      await using _ = child;
      await until;
    },
    "a driver": (child, until) => within(child, () => until),
    enterContext: (child) => new Stack().enterContext(child),
    use: (child) => new Stack().use(child),
    push: (child) => new Stack().push(child),
    adopt: (child) => new Stack().adopt(child, end),
    closing: (child) => closing(child),
    "a TC39 stack": (child) => new Native().use(child),
  };
  for (const [name, own] of Object.entries(owners)) {
    test(`such as ${name} sees its parent's failure, but never its success`, async () => {
      const { log, watcher } = recorder();
      for (const finish of [() => {}, fail("parent")]) {
        const parent = new Stack();
        parent.push(watcher("parent"));
        const child = parent.child();
        child.child().push(watcher("within"));
        own(child, gate().promise);
        await (async () => within(parent, finish))().catch(() => {});
      }
      expect(log).toEqual([
        "within: unknown",
        "parent: success",
        "within: failure parent",
        "parent: failure parent",
      ]);
    });
  }

  test("makes its driver reject when the parent ends it under the body", async () => {
    const { log } = recorder();
    for (const drive of [
      within,
      (child, body) => Stack.run(async (stack) => body(await stack.enterContext(child))),
    ]) {
      const parent = new Stack();
      const body = async (child) => {
        await child.enterContext(loggedTransaction(log, "a"));
        parent.complete();
        await parent.close();
        log.push("closed");
      };
      await expectError(() => drive(parent.child(), body), Error, /ended this stack under its running body/);
    }
    expect(log).toEqual(["rollback a", "closed", "rollback a", "closed"]);
  });

  test("cannot swallow its parent's failure, and adds its own", async () => {
    const { log, watcher } = recorder();
    const body = (cleanup) => (parent) => {
      const child = new Stack().use(parent.child());
      child.defer(cleanup);
      child.push(watcher("below"));
      child.push(suppress(Error));
      throw new Error("parent");
    };
    expect(label(await thrown(() => Stack.run(body(() => {}))))).toBe("parent");
    expect(label(await thrown(() => Stack.run(body(fail("child")))))).toBe("(child over parent)");
    expect(log).toEqual(["below: failure parent", "below: failure parent"]);
  });

  test("commits on its own word, but refuses that once the parent is rolling it back", async () => {
    const { log } = recorder();
    await Stack.run(async (parent) => {
      const [done, late] = [0, 1].map(() => new Stack().use(parent.child()));
      await done.enterContext(loggedTransaction(log, "done"));
      done.complete();
      late.defer(() =>
        expectError(() => late.complete(), ReferenceError, /^complete/).then(() => log.push("refused")),
      );
    });
    await settle();
    expect(log.sort()).toEqual(["commit done", "refused"]);
  });

  test("only groups entries again once its driver has ended", async () => {
    const { log, watcher } = recorder();
    await Stack.run(async (parent) => (await within(parent.child())).push(watcher("child")));
    expect(log).toEqual(["child: success"]);
  });

  test("looks like any other stack, and lets its dispose method be replaced", () => {
    const child = new Stack().child();
    const key = isAsync ? ponyfill.asyncDispose : ponyfill.dispose;
    expect([child.constructor, child instanceof Stack, child[key]]).toEqual([
      Stack,
      true,
      Stack.prototype[key],
    ]);
    child[key] = fail;
    expect(child[key]).toBe(fail);
  });
});

test("a request under `await using` is not committed when main returns", async () => {
  const { log } = recorder();
  const second = gate();
  let request;
  await AsyncResourceStack.run(async (app) => {
    const requests = app.child({ parallel: true });
    request = (async () => {
      await using scope = requests.child();
      await scope.enterContext(loggedTransaction(log, "transfer"));
      return scope.complete(await second.promise);
    })();
    await settle();
  });
  second.open();
  await expectError(() => request, ReferenceError, /^complete/);
  expect(log).toEqual(["rollback transfer"]);
});

describeBoth("complete(value)", ({ Stack, end }) => {
  test("returns the value, and refuses a thenable or a generator without completing", async () => {
    const { log, watcher } = recorder();
    const [done, refused] = [new Stack(), new Stack()];
    done.push(watcher("done"));
    refused.push(watcher("refused"));
    expect(done.complete(log)).toBe(log);
    await expectError(
      () => refused.complete({ then() {} }),
      TypeError,
      /^complete\(\) got a promise: missing `await`/,
    );
    await expectError(
      () => refused.complete((function* () {})()),
      TypeError,
      /^complete\(\) got a generator/,
    );
    await end(done);
    await end(refused);
    expect(log).toEqual(["done: success", "refused: unknown"]);
  });

  if (!hasSignals) return;
  test("a failure is the cause of the signal's reason, whenever that is read", async () => {
    for (const early of [true, false]) {
      let stack;
      await thrown(() => Stack.run((own) => fail("body")((stack = own), early && own.signal)));
      expect([stack.signal.reason.name, label(stack.signal.reason.cause)]).toEqual(["AbortError", "body"]);
    }
  });
});

test("a proxy around a nested sync stack's exit is called", () => {
  const inner = new ResourceStack();
  let calls = 0;
  inner.exit = new Proxy(inner.exit, {
    apply: (...args) => {
      calls++;
      return Reflect.apply(...args);
    },
  });
  ResourceStack.run((stack) => void stack.enterContext(inner));
  expect(calls).toBe(1);
});
