// Who outlasts an abort: the blocks of a child with a grace, and a task among the entries.
import { aborted, AsyncResourceStack, errorsOf } from "resource-stack";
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
} from "../../support.js";

const { run } = AsyncResourceStack;
const saving = (log, name, wait) => async (stack) => {
  stack.push(loggedTransaction(log, name));
  return await wait(stack);
};

test("child() refuses a bad grace", async () => {
  for (const grace of [-1, NaN, "5", 2 ** 31])
    await expectError(() => new AsyncResourceStack().child({ grace }), TypeError, /grace: pass milliseconds/);
});

if (hasSignals) {
  const endings = {
    fails: (fill) => thrown(() => run((stack) => fail("body")(fill(stack)))),
    "is closed": (fill, stack = new AsyncResourceStack()) => {
      fill(stack);
      return stack.close();
    },
    "times out": (fill) =>
      thrown(() =>
        run(
          (stack) => {
            fill(stack);
            return untilAborted(stack);
          },
          { timeout: 1 },
        ),
      ),
    "times out while it waits": (fill) => thrown(() => run((stack) => void fill(stack), { timeout: 1 })),
  };

  for (const [how, end] of Object.entries(endings)) {
    describe(`when a parent ${how}`, () => {
      test("a child's grace lets the blocks in hand commit, and then aborts the rest", async () => {
        const { log } = recorder();
        await end((parent) => {
          parent.defer(() => log.push("parent"));
          const jobs = parent.child({ grace: 30 });
          jobs.spawn(saving(log, "heartbeat", untilAborted), { background: true });
          jobs.spawn(saving(log, "slow", untilAborted));
          jobs.spawn(
            saving(log, "quick", (own) =>
              aborted(jobs.signal).then(() => own.run(() => log.push(own.signal.aborted))),
            ),
          );
          aborted(jobs.signal).then(() => jobs.run(() => log.push("started")).catch(() => {}));
        });
        expect(log).toEqual([false, "commit quick", "rollback heartbeat", "rollback slow", "parent"]);
      });

      test("a task among the entries runs on until its turn", async () => {
        const { log } = recorder();
        await end((parent) => {
          parent.defer(() => log.push("below"));
          parent.spawn(
            (task) =>
              aborted(task.signal)
                .then(settle)
                .then(() => log.push("heartbeat")),
            { asEntry: true },
          );
          parent.child().spawn((task) =>
            aborted(task.signal)
              .then(settle)
              .then(() => log.push("job")),
          );
          parent.defer(() => settle().then(() => log.push("above")));
        });
        expect(log).toEqual(["above", "job", "heartbeat", "below"]);
      });
    });
  }

  describe("a grace", () => {
    test("ends with the last block that is needed", async () => {
      const { log } = recorder();
      const jobs = new AsyncResourceStack().child({ grace: 2 ** 30 });
      jobs.spawn(saving(log, "heartbeat", untilAborted), { background: true });
      jobs.spawn(saving(log, "job", settle));
      await jobs.disposeAsync();
      expect(log).toEqual(["commit job", "rollback heartbeat"]);
    });

    test("does not follow a failure of the child's own task", async () => {
      const jobs = new AsyncResourceStack().child({ grace: Infinity });
      const sibling = jobs.spawn(untilAborted);
      jobs.spawn(fail("task"));
      await thrown(() => sibling);
      expect(label(await thrown(() => jobs.close()))).toBe("task");
    });

    test("ends at a task's failure during it", async () => {
      const { log } = recorder();
      const jobs = new AsyncResourceStack().child({ grace: Infinity });
      jobs.spawn(saving(log, "job", () => settle().then(settle)));
      jobs.spawn(() => settle().then(fail("task")));
      expect([label(await thrown(() => jobs.close())), ...log]).toEqual(["task", "rollback job"]);
    });

    test("that saves all the work lets a parent succeed, and one that does not, does not", async () => {
      const waiting =
        (wait) =>
        (stack, jobs = stack.child({ grace: 20 })) =>
          void jobs.spawn((task) => wait(jobs, task));
      await run(
        waiting((jobs) => aborted(jobs.signal)),
        { timeout: 1 },
      );
      expect(
        (
          await thrown(() =>
            run(
              waiting((_, task) => untilAborted(task)),
              { timeout: 1 },
            ),
          )
        ).name,
      ).toBe("TimeoutError");
    });
  });

  describe("a task among the entries", () => {
    const asEntry = { asEntry: true };

    test("spoils no success, and is not waited for before its turn", async () => {
      const { log, watcher } = recorder();
      await run((stack) => {
        stack.push(watcher("below"));
        stack.spawn(saving(log, "heartbeat", untilAborted), asEntry);
        stack.push(watcher("above"));
      });
      expect(log).toEqual(["above: success", "rollback heartbeat", "below: success"]);
    });

    test("fails the stack at once, while the body runs", async () => {
      const body = (stack) => {
        stack.spawn(() => settle().then(fail("heartbeat")), asEntry);
        return untilAborted(stack);
      };
      expect(label(await thrown(() => run(body)))).toBe("heartbeat");
    });

    test("fails the stack at once, while the entries above it exit", async () => {
      for (const readsSignal of [false, true]) {
        const { log, watcher } = recorder();
        const body = (stack) => {
          if (readsSignal) void stack.signal;
          stack.spawn(() => settle().then(fail("heartbeat")), asEntry);
          stack.push(watcher("between"));
          stack.child().spawn(saving(log, "job", untilAborted));
        };
        expect([label(await thrown(() => run(body))), ...log]).toEqual([
          "heartbeat",
          "rollback job",
          "between: failure heartbeat",
        ]);
      }
    });

    test("adds its error to a failure under way, even one with an abort's shape, or at its turn", async () => {
      const shaped = () =>
        settle().then(() => Promise.reject(Object.assign(new Error("late"), { name: "AbortError" })));
      for (const task of [shaped, (own) => aborted(own.signal).then(fail("late"))]) {
        const body = (stack) => {
          void stack.signal;
          stack.spawn(task, asEntry);
          stack.defer(() => settle().then(settle));
          throw new Error("body");
        };
        expect(errorsOf(await thrown(() => run(body))).map(label)).toEqual(["body", "late"]);
      }
    });

    test("that is refused a block by its ending stack has failed", async () => {
      const body = (stack) => {
        void stack.signal;
        stack.spawn(() => settle().then(() => stack.run(() => {})), asEntry);
        stack.defer(() => settle().then(settle));
      };
      await expectError(() => run(body), ReferenceError, /^run/);
    });

    test("moves with the entries, and fails the stack that has them", async () => {
      const failing = gate();
      const moved = await run((stack) => {
        stack.spawn(() => failing.promise, asEntry);
        return stack.popAll();
      });
      failing.reject(new Error("heartbeat"));
      await aborted(moved.signal);
      expect(label(await thrown(() => moved.close()))).toBe("heartbeat");
    });

    test("gives its result, does not run on an aborted stack, and is refused like any task", async () => {
      const stack = new AsyncResourceStack();
      expect(await stack.spawn(() => 1, asEntry)).toBe(1);
      await thrown(() => stack.spawn(fail("first")));
      await thrown(() => stack.spawn(fail("ran"), asEntry));
      await expectError(() => stack.spawn(fail("ran"), { asEntry: 1 }), TypeError, /asEntry: pass a boolean/);
      await expectError(() => stack.spawn(fail("ran"), { ...asEntry, background: true }), TypeError, /both/);
      await expectError(() => stack.run(fail("ran"), asEntry), TypeError, /unknown option/);
      expect(label(await thrown(() => stack.disposeAsync()))).toBe("first");
      await expectError(() => stack.spawn(fail("ran"), asEntry), ReferenceError, /^spawn/);
    });
  });
}
