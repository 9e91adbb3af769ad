import { ResourceStack, withContext } from "resource-stack";
import * as ponyfill from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { describeBoth, expectError, fail, recorder, thrown } from "../support.js";

describeBoth("a stack", ({ Stack, end, isAsync }) => {
  test("exits every kind of entry once, last in first out", async () => {
    const { log, manager, resource, watcher } = recorder();
    const stack = new Stack();
    const file = resource("file");
    const note = (...args) => void log.push(args.join("+"));
    const pushed = manager("pushed");
    expect(stack.use(file)).toBe(file);
    expect(stack.adopt("adopted", note)).toBe("adopted");
    expect(stack.defer((...args) => note("deferred", args.length))).toBe(undefined);
    expect(await stack.enterContext(manager("entered"))).toBe("entered");
    expect(stack.callback(note, "a", "b")).toBe(note);
    expect(stack.push(pushed)).toBe(pushed);
    stack.push(watcher("function"));
    await end(stack);
    await end(stack);
    expect(log).toEqual([
      "enter entered",
      "function: unknown",
      "exit pushed: unknown",
      "a+b",
      "exit entered: unknown",
      "deferred+0",
      "adopted",
      "dispose file",
    ]);
  });

  test("is its TC39 counterpart", () => {
    const [name, symbol] = isAsync
      ? ["AsyncDisposableStack", ponyfill.asyncDispose]
      : ["DisposableStack", ponyfill.dispose];
    const stack = new Stack();
    expect(stack).toBeInstanceOf(ponyfill[name]);
    expect(stack).toBeInstanceOf(globalThis[name] ?? ponyfill[name]);
    expect(stack[symbol]).toBe(isAsync ? stack.disposeAsync : stack.dispose);
    expect(Reflect.ownKeys(stack)).toEqual([]);
    expect(Stack.name).toBe(isAsync ? "AsyncResourceStack" : "ResourceStack");
  });

  test("nests in and holds TC39 stacks", async () => {
    const name = isAsync ? "AsyncDisposableStack" : "DisposableStack";
    for (const Other of [ponyfill[name], globalThis[name] ?? ponyfill[name]]) {
      const { log, resource } = recorder();
      const outer = new Other();
      (await outer.use(new Stack()).enterContext(new Other())).use(resource("deep"));
      await end(outer);
      expect(log).toEqual(["dispose deep"]);
    }
  });

  test("enters disposables as themselves, nothing as nothing, and a manager that is disposable as a manager", async () => {
    const { log, manager, resource } = recorder();
    const stack = new Stack();
    const file = resource("file");
    expect(await stack.enterContext(file)).toBe(file);
    expect(await stack.enterContext(null)).toBe(null);
    expect(await stack.enterContext(undefined)).toBe(undefined);
    expect(await stack.enterContext({ ...manager("both"), ...resource("both") })).toBe("both");
    await stack.close();
    expect(log).toEqual(["enter both", "exit both: unknown", "dispose file"]);
  });

  test("calls methods on their objects, whatever their `call` property is", async () => {
    const receivers = [];
    const method = Object.assign(
      function () {
        receivers.push(this);
      },
      { call: null },
    );
    const [manager, resource] = [{ enter: method, exit: method }, { [ponyfill.dispose]: method }];
    const stack = new Stack();
    await stack.enterContext(manager);
    stack.use(resource);
    stack.callback(method);
    stack.adopt(1, method);
    await stack.close();
    expect(receivers.map((each) => [manager, resource, undefined].indexOf(each))).toEqual([0, 2, 2, 1, 0]);
  });

  test("does not exit a manager whose enter threw", async () => {
    const { log, manager } = recorder();
    const run = () =>
      Stack.run(async (stack) => {
        await stack.enterContext(manager("a"));
        await stack.enterContext({ ...manager("b"), enter: fail("no b") });
      });
    expect((await thrown(run)).message).toBe("no b");
    expect(log).toEqual(["enter a", "exit a: failure no b"]);
  });

  test("enterIf calls only the chosen factory, with the condition", async () => {
    const { log, manager } = recorder();
    const stack = new Stack();
    expect(await stack.enterIf("path", manager, fail("otherwise"))).toBe("path");
    expect(await stack.enterIf("", fail("factory"))).toBe(undefined);
    expect(await stack.enterIf(0, fail("factory"), () => manager("other"))).toBe("other");
    await stack.close();
    expect(log).toEqual(["enter path", "enter other", "exit other: unknown", "exit path: unknown"]);
  });

  test("close leaves the stack usable, and runs entries added meanwhile", async () => {
    const { log, resource } = recorder();
    const stack = new Stack();
    stack.use(resource("a"));
    stack.defer(() => void stack.use(resource("late")));
    expect(await stack.close()).toBe(undefined);
    expect(stack.disposed).toBe(false);
    stack.use(resource("again"));
    await stack.close();
    expect(log).toEqual(["dispose late", "dispose a", "dispose again"]);
  });

  test("close from its own cleanup leaves the rest to the running unwinding", async () => {
    const { log, watcher } = recorder();
    await Stack.run((stack) => {
      stack.push(watcher("below"));
      stack.callback(() => stack.close());
    });
    expect(log).toEqual(["below: success"]);
  });

  for (const [method, seals] of [
    ["popAll", false],
    ["move", true],
  ]) {
    test(`${method} hands the entries to a new base-class stack, without the declared success`, async () => {
      const { log, watcher } = recorder();
      const stack = new (class extends Stack {})();
      stack.push(watcher("moved"));
      stack.complete();
      const moved = stack[method]();
      expect(moved.constructor).toBe(Stack);
      expect(stack.disposed).toBe(seals);
      await end(stack);
      expect(log).toEqual([]);
      await end(moved);
      expect(log).toEqual(["moved: unknown"]);
    });
  }

  test("run returns the body's result, runs late entries, and seals", async () => {
    const { log, resource } = recorder();
    const [stack] = await Stack.run((stack) => [stack, stack.defer(() => void stack.use(resource("late")))]);
    expect(stack.disposed).toBe(true);
    expect(log).toEqual(["dispose late"]);
  });

  test("a sealed stack refuses every addition", async () => {
    const stack = new Stack();
    await end(stack);
    for (const method of "use adopt defer move callback push popAll complete child onSuccess onFailure enterIf enterContext".split(
      " ",
    )) {
      const argument = method === "enterContext" || method === "child" ? undefined : fail("ran");
      await expectError(
        () => stack[method](argument, argument),
        ReferenceError,
        new RegExp(`^${method}\\(\\).*disposed`),
      );
    }
  });

  test("a sealed stack enters no manager, and disposes a disposable", async () => {
    const { log, manager, resource } = recorder();
    const stack = new Stack();
    await end(stack);
    await expectError(() => stack.enterContext(manager("m")), ReferenceError, /disposed/);
    await expectError(() => stack.enterContext(resource("r")), ReferenceError, /disposed/);
    const both = await thrown(() => stack.enterContext(resource("bad", fail("close failed"))));
    expect(both.error.message).toBe("close failed");
    expect(both.suppressed).toBeInstanceOf(ReferenceError);
    expect(log).toEqual(["dispose r", "dispose bad"]);
  });

  test("a manager that disposes the stack as it enters is still exited, and cannot hide it", async () => {
    const stack = new Stack();
    let exits = 0;
    const manager = { enter: () => void end(stack), exit: () => ++exits > 0 };
    await expectError(() => stack.enterContext(manager), ReferenceError, /disposed/);
    expect(exits).toBe(1);
  });

  test("onSuccess runs on success only, onFailure on anything else, and neither swallows", async () => {
    const { log } = recorder();
    const fill = (stack) => {
      stack.onSuccess((...args) => log.push(`success with ${args.length} arguments`) > 0);
      stack.onFailure((outcome) => log.push(outcome.status) > 0);
      return stack;
    };
    await Stack.run((stack) => void fill(stack));
    await fill(new Stack()).close();
    await thrown(() => Stack.run((stack) => fail("body")(fill(stack))));
    await thrown(() => Stack.run((stack) => fill(stack).defer(fail("cleanup"))));
    expect(log).toEqual(["success with 0 arguments", "unknown", "failure", "failure"]);
  });
});

test("`using` unwinds a stack as unknown, or as a success after complete()", async () => {
  const { log, watcher } = recorder();
  const block = (finish) => {
    using stack = new ResourceStack();
    stack.push(watcher("exit"));
    finish(stack);
  };
  block(() => {});
  block((stack) => stack.complete());
  await thrown(() => block(fail("body")));
  expect(log).toEqual(["exit: unknown", "exit: success", "exit: unknown"]);
});

test("a subclass's own exit is called when it is nested", () => {
  const { log, watcher } = recorder();
  class Logged extends ResourceStack {
    exit(outcome) {
      log.push("override");
      return super.exit(outcome);
    }
  }
  withContext(new Logged(), (stack) => stack.push(watcher("inner")));
  expect(log).toEqual(["override", "inner: success"]);
});
