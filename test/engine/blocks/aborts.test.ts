// What an abort does to the errors around it.
import {
  aborted,
  asyncLazy,
  AsyncResourceStack,
  asyncShared,
  errorsOf,
  ResourceStack,
  suppress,
  withAsyncContext,
  withContext,
} from "resource-stack";
import * as ponyfill from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { fail, hasSignals, label, recorder, settle, thrown, untilAborted, withCause } from "../../support.js";

const { run } = AsyncResourceStack;
const named = (name, cause?) => Object.assign(cause ? withCause(name, cause) : new Error(name), { name });
/** A body that answers its abort with `make(reason)`. */
const answering = (make) => (stack) => untilAborted(stack).catch((reason) => Promise.reject(make(reason)));
const inBackground = (task) => run((stack) => void stack.spawn(task, { background: true }));
const nested = (depth, body) => (depth ? (stack) => void stack.spawn(nested(depth - 1, body)) : body);

function cancelled(body) {
  const controller = new AbortController();
  settle().then(() => controller.abort(new Error("stop")));
  return thrown(() => run(body, { signal: controller.signal }));
}

if (hasSignals) {
  describe("an abort from outside that cuts work short", () => {
    test("reaches the caller beside a cleanup's error, from any depth", async () => {
      for (const depth of [0, 1, 2, 5]) {
        const body = nested(depth, (stack) => {
          stack.defer(fail("cleanup"));
          return untilAborted(stack);
        });
        expect(label(await cancelled(body))).toBe("(cleanup over stop)");
      }
    });

    const swallowers = {
      "of the other error": () => suppress((error) => error.message === "cleanup"),
      "of everything": () => suppress(() => true),
      "that returns true": () => ({ enter() {}, exit: () => true }),
    };
    const places = {
      "a task": (stack) => stack,
      "a child's task": (stack) => stack.child(),
      "a task of a parallel child's child": (stack) => stack.child({ parallel: true }).child(),
      "an entered stack's task": (stack) => stack.enterContext(new AsyncResourceStack()),
      "a lazy stack's task": async (stack) =>
        (await stack.enterContext(asyncLazy(() => new AsyncResourceStack())))(),
      "a shared stack's task": (stack) => stack.enterContext(asyncShared(() => new AsyncResourceStack())),
    };
    for (const [what, swallower] of Object.entries(swallowers)) {
      for (const [where, place] of Object.entries(places)) {
        test(`gets past an entry ${what}, from ${where}, and nothing commits`, async () => {
          const { log } = recorder();
          const error = await cancelled((outer) => {
            outer.onSuccess(() => log.push("outer"));
            outer.spawn(async (middle) => {
              middle.onSuccess(() => log.push("middle"));
              await middle.enterContext(swallower());
              (await place(middle)).spawn((task) => {
                task.defer(fail("cleanup"));
                return untilAborted(task);
              });
            });
            return "saved";
          });
          expect([label(error), ...log]).toEqual(["stop"]);
        });
      }
    }

    test("is not lost when a cleanup fails before the child whose task it cuts short is reached", async () => {
      const { log } = recorder();
      const body = (stack) => {
        stack.onSuccess(() => log.push("commit"));
        stack.push(suppress((error) => error.message === "cleanup"));
        stack.child().spawn(untilAborted);
        stack.defer(() => settle().then(settle).then(fail("cleanup")));
      };
      expect([label(await cancelled(body)), ...log]).toEqual(["stop"]);
    });

    test("is put back by the side of what an entry leaves", async () => {
      const body = async (stack) => {
        await stack.enterContext(suppress((error) => error.message === "stop"));
        stack.defer(fail("cleanup"));
        await untilAborted(stack);
      };
      expect(label(await cancelled(body))).toBe("(cleanup over stop)");
    });

    test("arrives once, though many stacks have seen it", async () => {
      const body = (stack) => {
        const both = stack.child({ parallel: true });
        for (const name of ["a", "b"])
          both.child().spawn((task) => {
            task.defer(fail(name));
            return untilAborted(task);
          });
        stack.use(new AsyncResourceStack()).spawn(untilAborted);
        stack.defer(fail("cleanup"));
        return untilAborted(stack);
      };
      expect(errorsOf(await cancelled(body)).map(label)).toEqual(["stop", "cleanup", "b", "a"]);
    });

    test("does not touch a shared stack that others still use", async () => {
      const pool = asyncShared(() => new AsyncResourceStack());
      await withAsyncContext(pool, async ({ signal }) => {
        await cancelled(async (stack) => {
          await stack.enterContext(pool);
          return untilAborted(stack);
        });
        expect(signal.aborted).toBe(false);
      });
    });

    test("is not added to a failure that came first", async () => {
      const slow = (task) => aborted(task.signal).then(settle).then(settle);
      expect(label(await cancelled((stack) => fail("body")(stack.spawn(slow))))).toBe("body");
      expect(
        label(
          await cancelled((stack) => {
            stack.spawn(fail("task"));
            return slow(stack);
          }),
        ),
      ).toBe("task");
    });

    test("counts even if it comes while the body closes its own stack", async () => {
      const body = async (stack) => {
        stack.defer(() => settle().then(settle));
        void stack.signal;
        await stack.close();
      };
      expect(label(await cancelled(body))).toBe("stop");
    });
  });

  describe("a failure that reaches a child", () => {
    test("proves no success once it is swallowed, if it has cut the child's work short", async () => {
      const { log, watcher } = recorder();
      for (const place of [(it) => it.child(), (it) => it.child({ parallel: true }).child(), undefined]) {
        await run((stack) => {
          stack.push(watcher("below"));
          stack.push(suppress(Error));
          if (place) place(stack).spawn(untilAborted);
          else stack.child().spawn(fail("alone"));
          stack.defer(() => settle().then(fail("cleanup")));
        });
      }
      expect(log).toEqual(["below: unknown", "below: unknown", "below: success"]);
    });

    test("stays older than the failures that its abort brought about there", async () => {
      const body = (stack) => {
        for (const name of "ab") stack.child().spawn(() => aborted(stack.signal).then(fail(name)));
        stack.defer(settle);
        stack.spawn(fail("disk full"));
      };
      expect(errorsOf(await thrown(() => run(body))).map(label)).toEqual(["disk full", "b", "a"]);
    });
  });

  describe("an echo", () => {
    test("that an exit throws does not take the reason's place", async () => {
      const body = (stack) => {
        stack.push(() => Promise.reject(named("AbortError", stack.signal.reason)));
        return untilAborted(stack);
      };
      for (const depth of [0, 2]) expect(label(await cancelled(nested(depth, body)))).toBe("stop");
    });

    const echoes = {
      "an AbortError with no cause": () => named("AbortError"),
      "a CanceledError": () => named("CanceledError"),
      "a wrapper of the reason": (reason) => withCause("wrapper", reason),
      "a wrapper of a CanceledError": () => withCause("wrapper", withCause("inner", named("CanceledError"))),
    };
    for (const [what, make] of Object.entries(echoes)) {
      test(`such as ${what} is no failure of a task that was told to stop`, async () => {
        for (const depth of [0, 2]) {
          expect(await inBackground(nested(depth, answering(make)))).toBe(undefined);
          expect(label(await cancelled(nested(depth + 1, answering(make))))).toBe("stop");
        }
      });
    }

    test("comes out of a block as the reason, or with it", async () => {
      const seen = [];
      for (const make of Object.values(echoes)) seen.push(label(await cancelled(answering(make))));
      expect(seen).toEqual(["stop", "stop", "wrapper", "(stop over wrapper)"]);
    });

    test("is not the abort of a task's own signal", async () => {
      const controller = new AbortController();
      const task = (own) => {
        controller.abort();
        return settle().then(() => untilAborted(own));
      };
      const body = (stack) => void stack.spawn(task, { background: true, signal: controller.signal });
      expect((await thrown(() => run(body))).name).toBe("AbortError");
    });

    test("is not the failure of a task whose body had ended, whether or not its signal was read", async () => {
      for (const reads of [false, true]) {
        const error = named("AbortError");
        const task = (own) => {
          own.defer(settle);
          if (reads) void own.signal;
          throw error;
        };
        expect(await thrown(() => inBackground(task))).toBe(error);
      }
    });

    test("in a child's task may be of the parent's abort, but not of an earlier one", async () => {
      const [app, other] = [new AsyncResourceStack(), new AsyncResourceStack()];
      app.child().spawn(() => aborted(app.signal).then(() => Promise.reject(named("CanceledError"))));
      const { signal } = other;
      app.child().spawn(() => untilAborted({ signal }));
      app.defer(settle);
      await other.close().then(settle);
      expect(await thrown(() => app.close())).toBe(signal.reason);
    });

    test("needs an abort that came before it", async () => {
      for (const name of ["AbortError", "CanceledError"]) {
        const error = named(name);
        const failing = async (stack) => {
          void stack.signal;
          stack.defer(() => settle().then(settle));
          throw error;
        };
        expect(await thrown(() => run(failing))).toBe(error);
        expect(await thrown(() => run(nested(2, failing)))).toBe(error);
        expect(await cancelled(failing)).toBe(error);
        expect(label(await cancelled(nested(1, failing)))).toBe(`(${name} over stop)`);
      }
    });
  });

  describe("a cleanup's error is no echo, though the abort is its cause", () => {
    const rollingBack = (signal) => () => {
      throw withCause("rollback failed", signal.reason);
    };
    const manager = (task) => ({ enter() {}, exit: rollingBack(task.signal) });
    const runners = {
      "the task's own stack": (task) => {
        task.defer(rollingBack(task.signal));
        return untilAborted(task);
      },
      withContext: (task) => withContext(manager(task), () => untilAborted(task)),
      withAsyncContext: (task) => withAsyncContext(manager(task), () => untilAborted(task)),
      "ResourceStack.run": (task) =>
        ResourceStack.run((stack) => {
          stack.push(manager(task));
          return untilAborted(task);
        }),
      "a static run": (task) =>
        run((stack) => {
          stack.push(manager(task));
          return untilAborted(task);
        }),
      "a stack whose block succeeded": async (task) => {
        using stack = new ResourceStack();
        stack.defer(rollingBack(task.signal));
        await aborted(task.signal);
      },
      "a declaration": async (task) => {
        using _ = { [ponyfill.dispose]: rollingBack(task.signal) };
        await untilAborted(task);
      },
    };
    for (const [who, runner] of Object.entries(runners)) {
      test(`under ${who}, even when it is wrapped again`, async () => {
        expect(label(await thrown(() => inBackground(runner)))).toBe("rollback failed");
        if (who === "the task's own stack") return;
        for (const name of ["Wrapper", "AbortError"]) {
          const wrapping = (task) => runner(task).catch((error) => Promise.reject(named(name, error)));
          expect(label(await thrown(() => inBackground(wrapping)))).toBe(name);
        }
      });
    }

    test("and does not hide the failure that brought the abort about", async () => {
      const body = (stack) => {
        stack.spawn(runners["the task's own stack"]);
        stack.spawn(fail("disk full"));
      };
      expect(label(await thrown(() => run(body)))).toBe("(rollback failed over disk full)");
    });

    test("even if it is frozen", async () => {
      const exit = ({ error }) => Promise.reject(Object.freeze(withCause("frozen", error)));
      expect(
        label(
          await thrown(() =>
            inBackground((task) => {
              task.push(exit);
              return untilAborted(task);
            }),
          ),
        ),
      ).toBe("frozen");
    });
  });

  describe("a cleanup of an aborted block runs to its end", () => {
    const flush = (log) => (stack) =>
      void stack.spawn((task) => settle().then(() => log.push(task.signal.aborted)));
    const cleanups = {
      "a stack of its own": async (body) => {
        await using stack = new AsyncResourceStack();
        stack.complete(body(stack));
      },
      "a stack that it exits by hand": (body, stack = new AsyncResourceStack()) => {
        body(stack);
        return stack.exit({ status: "success" });
      },
      "a static run": run,
      "a driver": (body) => withAsyncContext(new AsyncResourceStack(), body),
    };
    for (const [what, cleanup] of Object.entries(cleanups)) {
      test(`with ${what}, whether the abort comes before it or during it`, async () => {
        const { log } = recorder();
        const fill = (stack) => stack.defer(() => cleanup(flush(log)));
        expect(
          label(
            await cancelled((stack) => {
              fill(stack);
              return untilAborted(stack);
            }),
          ),
        ).toBe("stop");
        const controller = new AbortController();
        settle().then(() => controller.abort());
        await run(fill, { signal: controller.signal });
        expect(log).toEqual([false, false]);
      });
    }
  });
}

describe("errorsOf", () => {
  const { SuppressedError } = ponyfill;

  test("gives joined errors oldest first, on both sides of a join", () => {
    const joined = new SuppressedError(new SuppressedError("d", "c"), new SuppressedError(undefined, "a"));
    expect(errorsOf(joined)).toEqual(["a", undefined, "c", "d"]);
  });

  test("gives any other value alone", () => {
    const aggregate = Object.assign(new Error(), { name: "AggregateError", errors: [1, 2] });
    for (const value of [
      undefined,
      null,
      0,
      "text",
      aggregate,
      withCause("outer", new SuppressedError(1, 2)),
    ])
      expect(errorsOf(value)).toEqual([value]);
  });

  test("ends on an error that holds itself", () => {
    const joined = new SuppressedError("newer", undefined);
    joined.suppressed = joined;
    expect(errorsOf(joined)).toEqual(["newer"]);
  });
});
