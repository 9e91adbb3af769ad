import { aborted, AsyncResourceStack, suppress, withAsyncContext } from "resource-stack";
import { describe, expect, test } from "vitest";
import {
  expectError,
  fail,
  gate,
  hasSignals,
  label,
  loggedTransaction,
  recorder,
  settle,
  thrown,
  untilAborted,
  withCause,
} from "../../support.js";

const { run } = AsyncResourceStack;

/** A body that commits on success, and waits for `wait` in between. */
const saving =
  (log, name, wait = settle) =>
  async (stack) => {
    await stack.enterContext(loggedTransaction(log, name));
    await wait(stack);
    return name;
  };

describe("stack.run", () => {
  test("gives the result, on a stack of its own that ends with the body's outcome", async () => {
    const { log } = recorder();
    await using stack = new AsyncResourceStack();
    expect(await stack.run(saving(log, "a"))).toBe("a");
    expect(label(await thrown(() => stack.run(saving(log, "b", fail("body")))))).toBe("body");
    const own = await stack.run((inner) => inner);
    expect([own === stack, own.disposed, ...log]).toEqual([false, true, "commit a", "rollback b"]);
  });

  test("leaves its errors to its promise alone", async () => {
    const { log, watcher } = recorder();
    let failed;
    await run((stack) => {
      stack.push(watcher("parent"));
      failed = thrown(() => stack.run(saving(log, "a", () => settle().then(fail("late")))));
    });
    expect([label(await failed), ...log]).toEqual(["late", "rollback a", "parent: success"]);
  });
});

for (const method of ["run", "spawn"]) {
  describe(`a stack with blocks from ${method}`, () => {
    const start = (stack, body) => stack[method](body).catch(() => {});

    test("on success waits for them, and for those that they start, before any entry exits", async () => {
      for (const end of [
        (body) => run(body),
        (body, stack = new AsyncResourceStack()) => {
          stack.complete(body(stack));
          return stack.disposeAsync();
        },
      ]) {
        const { log, watcher } = recorder();
        await end((stack) => {
          start(
            stack,
            saving(log, "a", () => settle().then(() => void start(stack, saving(log, "b")))),
          );
          stack.push(watcher("entry"));
        });
        expect(log).toEqual(["commit a", "commit b", "entry: success"]);
      }
    });

    test("on a failure or unknown waits too, and they roll back though they ignore the abort", async () => {
      const { log, watcher } = recorder();
      const fill = (stack) => {
        stack.push(watcher("entry"));
        start(
          stack,
          saving(log, "a", () => settle().then(() => log.push("ran on"))),
        );
        return stack;
      };
      expect(label(await thrown(() => run((stack) => fail("body")(fill(stack)))))).toBe("body");
      await fill(new AsyncResourceStack()).close();
      expect(log).toEqual([
        "ran on",
        "rollback a",
        "entry: failure body",
        "ran on",
        "rollback a",
        "entry: unknown",
      ]);
    });

    test("starts no other once it is ending, and again after close()", async () => {
      const stack = new AsyncResourceStack();
      const refused = () =>
        expectError(() => stack[method](fail("ran")), ReferenceError, new RegExp(`^${method}\\(\\)`));
      stack.defer(refused);
      stack.spawn(() => settle().then(refused));
      await stack.close();
      expect(await stack[method](() => 1)).toBe(1);
      await stack.disposeAsync();
      await refused();
    });

    for (const transfer of ["popAll", "move"]) {
      test(`hands them over with ${transfer}`, async () => {
        const { log, watcher } = recorder();
        const work = gate();
        const moved = await run((stack) => {
          stack.push(watcher("entry"));
          start(
            stack,
            saving(log, "a", () => work.promise),
          );
          return stack[transfer]();
        });
        settle().then(work.open);
        await withAsyncContext(moved);
        expect(log).toEqual(["commit a", "entry: success"]);
      });
    }

    test("refuses bad bodies and options, and runs nothing", async () => {
      const stack = new AsyncResourceStack();
      const cases = [
        [1, undefined, /got a number: pass a function/],
        [function* () {}, undefined, /got a generator function/],
        [fail("ran"), 500, /got a number as its options: pass \{ signal, timeout/],
        [fail("ran"), { timeOut: 1 }, /unknown option "timeOut"/],
        ...[-1, NaN, "5", null, 2 ** 31].map((timeout) => [
          fail("ran"),
          { timeout },
          /timeout.*milliseconds/,
        ]),
        [fail("ran"), { signal: {} }, hasSignals ? /pass an AbortSignal/ : /needs AbortController/],
        [fail("ran"), { background: 1 }, method === "run" ? /unknown option/ : /pass a boolean/],
      ];
      for (const [body, options, pattern] of cases)
        await expectError(() => stack[method](body, options), TypeError, pattern);
      await stack.close();
    });
  });
}

describe("a task's failure", () => {
  test("is seen and thrown by the unwinding, though nobody reads its promise", async () => {
    const { log, watcher } = recorder();
    const stack = new AsyncResourceStack();
    stack.push(watcher("entry"));
    stack.spawn(fail("task"));
    await settle();
    expect([label(await thrown(() => stack.close())), ...log]).toEqual(["task", "entry: failure task"]);
    expect(await stack.run(() => "usable again")).toBe("usable again");
    await stack.close();
  });

  test("arrives once, however many await the task", async () => {
    const body = async (stack) => {
      const task = stack.spawn(() => settle().then(fail("task")));
      stack.spawn(() => task);
      await task;
    };
    expect(label(await thrown(() => run(body)))).toBe("task");
  });

  test("arrives once, even inside the error of another task's cleanup", async () => {
    const body = (stack) => {
      const task = stack.spawn(fail("task"));
      stack.spawn(fail("other"));
      stack.spawn((own) => {
        own.defer(fail("cleanup"));
        return task;
      });
    };
    expect(label(await thrown(() => run(body)))).toBe("(cleanup over (other over task))");
  });

  test("is still the stack's when the body catches it", async () => {
    expect(label(await thrown(() => run((stack) => stack.spawn(fail("task")).catch(() => {}))))).toBe("task");
  });

  test("keeps later blocks from running", async () => {
    const stack = new AsyncResourceStack();
    await thrown(() => stack.spawn(fail("task")));
    expect(label((await thrown(() => stack.run(fail("ran")))).cause)).toBe("task");
    expect(label(await thrown(() => stack.close()))).toBe("task");
  });

  test("moves with popAll", async () => {
    const stack = new AsyncResourceStack();
    await thrown(() => stack.spawn(fail("task")));
    const moved = stack.popAll();
    expect(await stack.run(() => 1)).toBe(1);
    await stack.close();
    expect(label(await thrown(() => moved.close()))).toBe("task");
  });

  test("may be swallowed, which is a success only if it cut nothing short", async () => {
    const { log, watcher } = recorder();
    for (const siblings of [0, 1]) {
      await run(async (stack) => {
        stack.push(watcher("below"));
        await stack.enterContext(suppress((error) => error.message === "task"));
        stack.spawn(() => settle().then(fail("task")));
        if (siblings) stack.spawn(() => settle().then(settle));
      });
    }
    expect(log).toEqual(["below: success", "below: unknown"]);
  });
});

test("the static run may be passed to map()", async () => {
  expect(await Promise.all([() => 1, () => 2].map(run))).toEqual([1, 2]);
});

test("a body that closes its own stack has not been aborted", async () => {
  const { log } = recorder();
  const body = async (stack) => {
    stack.spawn(saving(log, "task"));
    await stack.close();
    return await saving(log, "after")(stack);
  };
  expect([await run(body), ...log]).toEqual(["after", "rollback task", "commit after"]);
});

test("close() aborts the blocks that an unwinding on success is waiting for, which then fails", async () => {
  const { log } = recorder();
  let stack;
  const ended = thrown(() =>
    run(async (own) => {
      await (stack = own).enterContext(loggedTransaction(log, "parent"));
      own.spawn(saving(log, "task", () => settle().then(settle)));
    }),
  );
  await settle();
  await stack.close();
  expect([(await ended).name, ...log]).toEqual(["AbortError", "rollback task", "rollback parent"]);
});

if (!hasSignals) {
  test("options that need a signal say so", async () => {
    for (const options of [{ timeout: 1 }, { background: true }])
      await expectError(
        () => new AsyncResourceStack().spawn(fail("ran"), options),
        TypeError,
        /needs AbortController/,
      );
  });
} else {
  describe("aborts", () => {
    test("reach blocks at once, with the error as the cause, and a child when its turn comes", async () => {
      const { log } = recorder();
      const noting = (name) => (stack) =>
        aborted(stack.signal).then(() => log.push(`${name}: ${label(stack.signal.reason.cause)}`));
      await thrown(() =>
        run((stack) => {
          stack.child().spawn(noting("child's"));
          stack.defer(() => settle().then(() => log.push("server")));
          stack.spawn((task) => task.spawn(noting("nested")));
          throw new Error("body");
        }),
      );
      expect(log).toEqual(["nested: body", "server", "child's: body"]);
    });

    test("do not reach the stack's signal while it waits on success", async () => {
      const seen = [];
      await run((stack) => {
        stack.spawn(() => settle().then(() => seen.push(stack.signal.aborted)));
        stack.defer(() => seen.push(stack.signal.aborted));
      });
      expect(seen).toEqual([false, true]);
    });

    test("spoil a block whose body catches the error, or whose entry swallows it", async () => {
      const { log } = recorder();
      const catching = (stack) => untilAborted(stack).catch(() => {});
      const swallowing = async (stack) => {
        stack.push(() => true);
        return await untilAborted(stack);
      };
      for (const wait of [catching, swallowing])
        expect((await thrown(() => run(saving(log, "a", wait), { timeout: 1 }))).name).toBe("TimeoutError");
      expect(log).toEqual(["rollback a", "rollback a"]);
    });

    test("outlast a close() and a complete() by the body, and keep its entries from moving away", async () => {
      const { log } = recorder();
      const controller = new AbortController();
      const body = async (stack) => {
        controller.abort(new Error("why"));
        await stack.enterContext(loggedTransaction(log, "a"));
        stack.complete();
        log.push(label(await thrown(() => stack.close())), stack.signal.aborted);
        await stack.enterContext(loggedTransaction(log, "b"));
        return stack.popAll();
      };
      expect(label(await thrown(() => run(body, { signal: controller.signal })))).toBe("why");
      expect(log).toEqual(["rollback a", "why", true, "rollback b"]);
    });

    test("that come after the body has ended change nothing", async () => {
      const { log } = recorder();
      const controller = new AbortController();
      const body = saving(log, "a", (stack) => stack.defer(() => controller.abort()));
      expect([await run(body, { signal: controller.signal }), ...log]).toEqual(["a", "commit a"]);
    });

    test("fail a stack whose body has ended, if they cut its tasks short, or its child's", async () => {
      for (const pick of [
        (stack) => stack,
        (stack) => stack.child(),
        (stack) => stack.child({ parallel: true }).child(),
        (stack) => stack.push(new AsyncResourceStack()),
        (stack, child = stack.child()) => {
          stack.defer(() => settle().then(settle).then(settle));
          return child;
        },
      ]) {
        const { log } = recorder();
        const body = saving(log, "a", (stack) => void pick(stack).spawn(untilAborted));
        expect([(await thrown(() => run(body, { timeout: 1 }))).name, ...log]).toEqual([
          "TimeoutError",
          "rollback a",
        ]);
      }
    });

    test("keep a body from running if its signal is aborted already", async () => {
      const controller = new AbortController();
      controller.abort("why");
      expect(await thrown(() => run(fail("ran"), { signal: controller.signal }))).toBe("why");
    });

    test("have echoes that are no failure, while a cleanup's error beside one is", async () => {
      const body = async (stack) => {
        stack.spawn(untilAborted);
        stack.spawn((task) =>
          untilAborted(task).catch((reason) => Promise.reject(withCause("wrapped", reason))),
        );
        stack.spawn((task) => aborted(task.signal).then(() => stack.spawn(fail("ran"))));
        stack.spawn((task) => {
          task.defer(fail("cleanup"));
          return untilAborted(task);
        });
        stack.spawn(() => settle().then(fail("first")));
        await untilAborted(stack);
      };
      expect(label(await thrown(() => run(body)))).toBe("(cleanup over first)");
    });

    test("close what a body has moved out and returned", async () => {
      const { log } = recorder();
      const controller = new AbortController();
      const body = async (stack) => {
        stack.push(loggedTransaction(log, "a"));
        return stack.popAll();
      };
      const ended = thrown(() => run(body, { signal: controller.signal }));
      controller.abort("why");
      expect([await ended, ...log]).toEqual(["why", "rollback a"]);
    });

    test("reach the blocks that a child's own unwinding is waiting for", async () => {
      let driver;
      const body = async (stack) => {
        driver = thrown(() =>
          withAsyncContext(stack.child(), (child) => void child.child().spawn(untilAborted)),
        );
        await settle().then(fail("body"));
      };
      expect([label(await thrown(() => run(body))), (await driver).name]).toEqual(["body", "AbortError"]);
    });

    test("have echoes in a child's task that listens to the parent, which are no failure either", async () => {
      const listening = (stack) => {
        stack.child().spawn(() => untilAborted(stack));
        stack.defer(settle);
        return stack;
      };
      expect(label(await thrown(() => run((stack) => fail("body")(listening(stack)))))).toBe("body");
      expect(await listening(new AsyncResourceStack()).close()).toBe(undefined);
    });

    test("do not hide the error of a task's cleanup that names them as its cause", async () => {
      const stack = new AsyncResourceStack();
      stack.spawn((task) => {
        task.push(({ error }) => Promise.reject(withCause("rollback failed", error)));
        return untilAborted(task);
      });
      expect(label(await thrown(() => stack.close()))).toBe("rollback failed");
    });

    test("that Node has wrapped come out as the reason, and any other error as it is", async () => {
      const wrapping = (name) => (stack) =>
        untilAborted(stack).catch((reason) => Promise.reject(Object.assign(withCause("", reason), { name })));
      const names = [];
      for (const name of ["AbortError", "QueryError"])
        names.push((await thrown(() => run(wrapping(name), { timeout: 1 }))).name);
      expect(names).toEqual(["TimeoutError", "QueryError"]);
    });
  });

  describe("a background task", () => {
    test("is aborted once the other blocks have ended, and spoils no success", async () => {
      const { log, watcher } = recorder();
      await run((stack) => {
        stack.push(watcher("entry"));
        stack.spawn(saving(log, "heartbeat", untilAborted), { background: true });
        stack.spawn(saving(log, "job"));
      });
      expect(log).toEqual(["commit job", "rollback heartbeat", "entry: success"]);
    });

    test("fails the stack like any other, even as it winds down", async () => {
      for (const task of [fail("poller"), (own) => aborted(own.signal).then(fail("poller"))])
        expect(label(await thrown(() => run((stack) => void stack.spawn(task, { background: true }))))).toBe(
          "poller",
        );
    });
  });

  test("aborted() resolves at the abort or at once, and refuses anything but a signal", async () => {
    const controller = new AbortController();
    const seen = [];
    aborted(controller.signal).then((value) => seen.push(value));
    await settle();
    seen.push("before");
    controller.abort(new Error("why"));
    await aborted(controller.signal);
    await aborted((await run((stack) => stack)).signal);
    expect(seen).toEqual(["before", undefined]);
    await expectError(() => aborted(controller), TypeError, /^aborted\(\) got an object.*controller\.signal/);
  });
}

for (const method of ["run", "spawn", "static run"]) {
  describe(`the name option of ${method}`, () => {
    const start = (body, options) =>
      method === "static run" ? run(body, options) : run((stack) => stack[method](body, options));

    test("works alone, even with no AbortController", async () => {
      expect(await start(() => "result", { name: "job" })).toBe("result");
    });

    test("must be a string", async () => {
      for (const name of [7, null, {}])
        await expectError(() => start(fail("ran"), { name }), TypeError, /as its name: pass a string/);
    });

    if (!hasSignals) return;
    test("is shown by the TimeoutError", async () => {
      const named = await thrown(() => start(untilAborted, { name: "job", timeout: 1 }));
      const unnamed = await thrown(() => start(untilAborted, { timeout: 1 }));
      expect([named.name, named.message, unnamed.message]).toEqual([
        "TimeoutError",
        'The timeout of 1 ms for the block "job" is over',
        "The timeout of 1 ms is over",
      ]);
    });
  });
}
