// The situations of CPython's test_taskgroups.py and test_timeouts.py that have a meaning here.
// docs/from-python.md lists where the results differ.
import { aborted, AsyncResourceStack, asyncContextManager } from "resource-stack";
import { describe, expect, test } from "vitest";
import { expectError, fail, hasSignals, label, settle, thrown, untilAborted } from "../../support.js";

const { run } = AsyncResourceStack;
const crashSoon = (message) => () => settle().then(fail(message));
const crashOnAbort = (message) => (stack) => aborted(stack.signal).then(fail(message));

/** Runs `body` under a signal that is aborted a moment later, as `task.cancel()` would. */
function cancelled(body) {
  const controller = new AbortController();
  settle().then(() => controller.abort(new Error("cancelled")));
  return thrown(() => run(body, { signal: controller.signal }));
}

if (hasSignals) {
  describe("as a TaskGroup", () => {
    test("the results of early and late tasks are there when it ends", async () => {
      const results = [];
      await run(async (stack) => {
        stack.spawn(() => settle().then(() => 42)).then((result) => results.push(result));
        await settle();
        stack.spawn(() => settle().then(() => 11)).then((result) => results.push(result));
      });
      expect(results).toEqual([42, 11]);
    });

    test("one block may be cancelled by itself under run, while under spawn that fails the stack", async () => {
      const body = (method) => async (stack) => {
        const controller = new AbortController();
        stack[method](untilAborted, { signal: controller.signal }).catch(() => {});
        controller.abort(new Error("cancelled"));
        return await stack.spawn(() => settle().then(() => 11));
      };
      expect([await run(body("run")), label(await thrown(() => run(body("spawn"))))]).toEqual([
        11,
        "cancelled",
      ]);
    });

    test("a failed task aborts its siblings and the body, and only its error comes out", async () => {
      let sibling;
      const body = (stack) => {
        stack.spawn(crashSoon("task"));
        sibling = stack.spawn(untilAborted);
        return untilAborted(stack);
      };
      expect(label(await thrown(() => run(body)))).toBe("task");
      expect((await thrown(() => sibling)).name).toBe("AbortError");
    });

    test("tasks that fail together all arrive", async () => {
      const body = (stack) => ["a", "b", "c"].forEach((name) => stack.spawn(crashSoon(name)));
      expect(label(await thrown(() => run(body)))).toBe("(c over (b over a))");
    });

    test("cancelling it reaches every task, whether or not the body has ended", async () => {
      for (const rest of [() => {}, untilAborted]) {
        let count = 0;
        const error = await cancelled((stack) => {
          for (let i = 0; i < 5; i++) stack.spawn((task) => untilAborted(task).finally(() => count++));
          return rest(stack);
        });
        expect([label(error), count]).toEqual(["cancelled", 5]);
      }
    });

    test("errors of cancelled tasks arrive beside the cancellation, also from a nested group", async () => {
      const group = (stack) => {
        stack.spawn(crashOnAbort("a"));
        stack.spawn(crashOnAbort("b"));
        return untilAborted(stack);
      };
      expect(label(await cancelled(group))).toBe("(b over (a over cancelled))");
      expect(
        label(
          await cancelled((stack) => {
            stack.spawn(untilAborted);
            return stack.run(group);
          }),
        ),
      ).toBe("(b over (a over cancelled))");
    });

    test("a failed body aborts the tasks, also before they have waited once", async () => {
      for (const crash of [fail("body"), crashSoon("body")]) {
        let task;
        expect(label(await thrown(() => run((stack) => crash((task = stack.spawn(untilAborted))))))).toBe(
          "body",
        );
        expect(label((await thrown(() => task)).cause)).toBe("body");
      }
    });

    test("of two nested groups, the one that fails first ends both", async () => {
      const nested = (outer, inner) => (stack) => {
        stack.spawn(outer);
        return stack.run((block) => void block.spawn(inner));
      };
      expect(label(await thrown(() => run(nested(crashSoon("outer"), untilAborted))))).toBe("outer");
      expect(label(await thrown(() => run(nested(untilAborted, crashSoon("inner")))))).toBe("inner");
    });

    test("a task's crash while a cancelled body winds down arrives beside the cancellation", async () => {
      const body = (stack) => {
        stack.spawn(() => settle().then(crashSoon("task")));
        return untilAborted(stack).finally(() => settle().then(settle).then(settle));
      };
      expect(label(await cancelled(body))).toBe("(task over cancelled)");
    });

    test("a cancelled body with no tasks gives the reason, beside any error of its own", async () => {
      expect([label(await cancelled(untilAborted)), label(await cancelled(crashOnAbort("own")))]).toEqual([
        "cancelled",
        "(own over cancelled)",
      ]);
    });

    test("an error of the aborted body joins the task's", async () => {
      const body = (stack) => {
        stack.spawn(crashSoon("task"));
        return crashOnAbort("body")(stack);
      };
      expect(label(await thrown(() => run(body)))).toBe("(body over task)");
    });

    test("tasks may start tasks, to any depth, after the body has ended", async () => {
      let count = 0;
      const chain = (stack) => stack.spawn(async () => void ((await count++) < 1000 && chain(stack)));
      await run((stack) => void chain(stack));
      expect(count).toBe(1001);
    });

    test("a task that answers its abort by starting another is refused", async () => {
      let refusal;
      const body = (stack) => {
        stack.spawn((task) =>
          aborted(task.signal).then(async () => (refusal = await thrown(() => stack.spawn(fail("ran"))))),
        );
        throw new Error("body");
      };
      expect(label(await thrown(() => run(body)))).toBe("body");
      expect(refusal).toBeInstanceOf(ReferenceError);
    });

    test("a manager's failing exit and a task's failure both arrive", async () => {
      const database = asyncContextManager(async function* () {
        try {
          yield;
        } finally {
          throw new Error("exit");
        }
      });
      const body = async (stack) => {
        await stack.enterContext(database());
        stack.spawn(crashSoon("task"));
        await untilAborted(stack);
      };
      expect(label(await thrown(() => run(body)))).toBe("(exit over task)");
    });

    test("a finished group starts nothing", async () => {
      const stack = await run((own) => own);
      await expectError(() => stack.spawn(fail("ran")), ReferenceError, /disposed/);
    });
  });

  describe("as a timeout", () => {
    const nameOf = async (action) => (await thrown(action)).name;

    test("it aborts the body and rejects, also at 0", async () => {
      for (const timeout of [0, 2])
        expect(await nameOf(() => run(untilAborted, { timeout }))).toBe("TimeoutError");
    });

    test("a body that is quick enough, or has no limit, is left alone", async () => {
      for (const timeout of [1e6, Infinity, undefined])
        expect(await run((stack) => settle().then(() => stack.signal.aborted), { timeout })).toBe(false);
    });

    test("the outer of two nested ones aborts the inner with its own reason", async () => {
      let inner;
      const outer = await thrown(() =>
        run((stack) => (inner = stack.run(untilAborted, { timeout: 1e6 })), { timeout: 1 }),
      );
      expect(await thrown(() => inner)).toBe(outer);
    });

    test("the inner may be caught, and the outer still holds", async () => {
      const controller = new AbortController();
      const body = async (stack) => {
        expect(await nameOf(() => stack.run(untilAborted, { timeout: 1 }))).toBe("TimeoutError");
        expect(stack.signal.aborted).toBe(false);
        controller.abort(new Error("outer"));
      };
      expect(label(await thrown(() => run(body, { signal: controller.signal })))).toBe("outer");
    });

    test("other errors pass, before the timeout and after it", async () => {
      expect(label(await thrown(() => run(fail("early"), { timeout: 1e6 })))).toBe("early");
      expect(label(await thrown(() => run(crashOnAbort("late"), { timeout: 1 })))).toBe(
        "(late over The timeout of 1 ms is over)",
      );
    });

    test("a cancellation before the timeout is no timeout", async () => {
      expect(label(await cancelled((stack) => stack.run(untilAborted, { timeout: 1e6 })))).toBe("cancelled");
    });

    test("a cleanup of an aborted block may have a timeout of its own", async () => {
      const seen = [];
      const cleanup = async () =>
        seen.push(
          await nameOf(() =>
            run(
              (own) => {
                seen.push(own.signal.aborted);
                return untilAborted(own);
              },
              { timeout: 1 },
            ),
          ),
        );
      expect(
        label(
          await cancelled((stack) => {
            stack.defer(cleanup);
            return untilAborted(stack);
          }),
        ),
      ).toBe("cancelled");
      expect(seen).toEqual([false, "TimeoutError"]);
    });

    test("sync work is not interrupted, and succeeds", async () => {
      const busy = () => {
        for (const start = Date.now(); Date.now() - start < 5;);
        return "done";
      };
      expect(await run(busy, { timeout: 1 })).toBe("done");
    });
  });
}
