// Stacks within stacks: how deep they go, and what passes between them.
import {
  AsyncResourceStack,
  asyncLazy,
  asyncShared,
  errorsOf,
  ResourceStack,
  suppress,
} from "resource-stack";
import { describe, expect, test } from "vitest";
import * as support from "../../support.js";

const { describeBoth, fail, gate, hasSignals, label, recorder, settle, thrown, untilAborted, withCause } =
  support;

describeBoth("a stack", ({ Stack, end }) => {
  test("may be entered in another, deeper than the call stack goes", async () => {
    const root = new Stack();
    let innermost = root;
    for (let depth = 0; depth < 6000; depth++) innermost = await innermost.enterContext(new Stack());
    innermost.defer(fail("innermost"));
    expect(label(await thrown(() => root.close()))).toBe("innermost");
  });

  test("that is entered in itself runs each cleanup once", async () => {
    const { log, watcher } = recorder();
    const stack = new Stack();
    stack.push(watcher("below"));
    await stack.enterContext(stack);
    await stack.exit({ status: "success" });
    expect(log).toEqual(["below: success"]);
  });

  test("keeps both errors when a plain cleanup's has the older as its cause", async () => {
    const older = new Error("older");
    const stack = new Stack();
    for (const error of [withCause("newer", older), older])
      stack.defer(() => {
        throw error;
      });
    expect(label(await thrown(() => stack.close()))).toBe("(newer over older)");
  });

  test("stays disposed while the run that it belongs to closes it", async () => {
    let own;
    await Stack.run((stack) => {
      own = stack;
      return end(stack);
    });
    expect(own.disposed).toBe(true);
  });

  test("may be completed by its own cleanup under run, or by an owner whose parent is still open", async () => {
    const { log, watcher } = recorder();
    await Stack.run(async (stack) => {
      stack.defer(() => log.push(stack.complete("completed")));
      const child = stack.child().enter();
      child.push(watcher("child"));
      child.complete();
      await child.exit({ status: "unknown" });
    });
    expect(log).toEqual(["child: success", "completed"]);
  });

  test("has a name that a minifier cannot change, and that is read-only", () => {
    const { value, writable } = Object.getOwnPropertyDescriptor(Stack, "name");
    expect([value, writable]).toEqual([
      Stack === ResourceStack ? "ResourceStack" : "AsyncResourceStack",
      false,
    ]);
  });
});

describe("a body may return a generator", () => {
  const generator = (function* () {})();

  test("beside cleanups that take an argument but see no outcome", () => {
    function body(stack) {
      stack.adopt("value", (_value) => {});
      stack.enterContext(suppress(RangeError));
      return generator;
    }
    expect(ResourceStack.run(body)).toBe(generator);
  });

  test("but not beside a running task", async () => {
    function body(stack) {
      stack.spawn(settle);
      return generator;
    }
    expect(label(await thrown(() => AsyncResourceStack.run(body)))).toMatch(/got a generator/);
  });
});

test("in a parallel child, an exit that takes one error out leaves the others", async () => {
  async function body(stack) {
    await stack.child({ parallel: true }).enterContext(suppress(RangeError));
    stack.defer(fail("cleanup"));
    throw new RangeError("body");
  }
  expect(label(await thrown(() => AsyncResourceStack.run(body)))).toBe("cleanup");
});

test("a child's options are read when it is made", async () => {
  const options = { parallel: false };
  const child = new AsyncResourceStack().child(options);
  options.parallel = true;
  const log = [];
  child.defer(() => log.push("second"));
  child.defer(() => settle().then(() => log.push("first")));
  await child.close();
  expect(log).toEqual(["first", "second"]);
});

test("a thenable of any kind is awaited, from enter and from a cleanup", async () => {
  const log = [];
  const later = (text) => ({ then: (resolve) => void settle().then(() => resolve(log.push(text))) });
  const stack = new AsyncResourceStack();
  stack.defer(() => log.push("last"));
  void stack.enterContext({ enter: () => later("entered"), exit: () => log.push("exit") && later("exited") });
  await stack.close();
  expect(log).toEqual(["entered", "exit", "exited", "last"]);
});

test("a promise that is also a manager is entered as a manager", async () => {
  const { manager } = recorder();
  const both = Object.assign(new Promise((resolve) => resolve(null)), manager("manager"));
  expect(await new AsyncResourceStack().enterContext(both)).toBe("manager");
});

test("enterAll on a disposed stack enters nothing", async () => {
  const { log, manager } = recorder();
  const stack = new AsyncResourceStack();
  await stack.disposeAsync();
  await thrown(() => stack.enterAll([manager("refused")]));
  expect(log).toEqual([]);
});

test("a second exit with a success does not abort the blocks that the first waits for", async () => {
  const work = gate();
  const stack = new AsyncResourceStack();
  const task = stack.spawn(() => work.promise);
  const exits = [stack.exit({ status: "success" }), stack.exit({ status: "success" })];
  await settle();
  work.open("done");
  expect(await Promise.all([task, ...exits])).toEqual(["done", false, false]);
});

if (hasSignals) {
  const holders = {
    asyncShared: (stack) => stack.enterContext(asyncShared(() => new AsyncResourceStack())),
    asyncLazy: async (stack) => (await stack.enterContext(asyncLazy(() => new AsyncResourceStack())))(),
    "a parallel child": (stack) => stack.child({ parallel: true }).child(),
  };

  for (const [name, hold] of Object.entries(holders)) {
    test(`an abort that came after the body reaches the tasks within ${name}`, async () => {
      const controller = new AbortController();
      async function body(stack) {
        (await hold(stack)).spawn(untilAborted);
        stack.defer(() => controller.abort(new Error("stop")));
      }
      const error = await thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
      expect(errorsOf(error).length).toBe(1);
    });
  }

  test("a block that is aborted before it starts does not run, and a later refusal has the abort as its cause", async () => {
    const controller = new AbortController();
    let refusal;
    function body(stack) {
      stack.defer(() => stack.run(fail("ran")).catch((error) => (refusal = error)));
      controller.abort();
    }
    const reason = await thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
    expect([refusal.name, refusal.cause === reason]).toEqual(["ReferenceError", true]);
  });

  describe("a stack whose task has failed, closed with", () => {
    async function closeWith(errorFor) {
      const stack = new AsyncResourceStack();
      const { signal } = stack;
      stack.spawn(fail("task"));
      await settle();
      return label(await thrown(() => stack.exit({ status: "failure", error: errorFor(signal.reason) })));
    }

    test("an error that wraps the abort throws the task's error alone", async () => {
      expect(await closeWith((reason) => withCause("wrapper", reason))).toBe("task");
    });

    test("an AbortError from elsewhere throws both", async () => {
      const other = Object.assign(new Error("other"), { name: "AbortError" });
      expect(await closeWith(() => other)).toBe("(other over task)");
    });
  });

  test("a task among the entries that only echoes its stack's abort adds no error", async () => {
    const controller = new AbortController();
    async function body(stack) {
      const echo = () =>
        untilAborted(stack).catch((reason) =>
          Promise.reject(Object.assign(withCause("echo", reason), { name: "AbortError" })),
        );
      stack.spawn(echo, { asEntry: true });
      controller.abort(new Error("stop"));
      await settle();
    }
    const error = await thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
    expect(errorsOf(error).map(label).includes("echo")).toBe(false);
  });
}
