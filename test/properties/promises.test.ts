// The three promises, over random programs. vitest fails the run on any unhandled rejection.
import fc from "fast-check";
import { AsyncResourceStack, asyncLazy, asyncShared, withAsyncContext } from "resource-stack";
import { dispose } from "resource-stack/ponyfill";
import { trackLeaks } from "resource-stack/testing";
import { expect, test } from "vitest";
import { describeBoth } from "../support.js";

const numRuns = Number(process.env.RUNS ?? 3000);
const RUNS = { seed: 1, numRuns: Math.ceil(numRuns / 3) };

function leaves(error) {
  return error?.name === "SuppressedError" ? [...leaves(error.error), ...leaves(error.suppressed)] : [error];
}

/** The books that every property checks: what is open, and which errors are still owed to a caller. */
function ledger() {
  const open = [];
  const owed = new Set();
  const faults = [];
  return {
    open,
    owed,
    faults,
    raise() {
      const error = new Error();
      owed.add(error);
      throw error;
    },
    settle: (error) => leaves(error).forEach((each) => owed.delete(each)),
    close(token, inOrder = true) {
      if (inOrder ? open.at(-1) !== token : !open.includes(token))
        faults.push("exited twice or out of order");
      open.splice(open.indexOf(token), 1);
    },
  };
}

const behaviour = fc.constantFrom("pass", "pass", "throw", "swallow", "rethrow", "register", "close");

describeBoth("any program", ({ Stack, end, within, manage, transact }) => {
  const kind = fc.constantFrom(
    "manager",
    "generator",
    "push",
    "callback",
    "use",
    "commit",
    "child",
    "nested",
    "forwarded",
  );
  const ending = fc.constantFrom("success", "failure", "unknown", "complete", "complete then fail");

  test("exits all once in reverse, loses no error, and commits only on known success", async () => {
    const property = fc.asyncProperty(
      fc.array(fc.tuple(kind, behaviour), { maxLength: 14 }),
      ending,
      async (steps, ending) => {
        const books = ledger();
        const root = new Stack();
        const known = ending !== "unknown";
        let stack = root;
        let commits = 0;
        for (const [kind, does] of steps) {
          const owner = stack;
          const token = {};
          const exit = (outcome?) => {
            books.close(token);
            if (does === "throw") books.raise();
            if (does === "rethrow" && outcome?.error) throw outcome.error;
            if (does === "swallow" && outcome?.error) return !books.settle(outcome.error);
            if (does === "close") return owner.close();
            if (does === "register" && !owner.disposed) {
              books.open.push(token);
              owner.defer(() => books.close(token));
            }
          };
          if (["child", "nested", "forwarded"].includes(kind)) {
            const inner = kind === "child" ? owner.child() : new Stack();
            if (kind === "nested") await owner.enterContext(inner);
            if (kind === "forwarded") owner.push((outcome) => inner.exit(outcome));
            stack = inner;
            continue;
          }
          if (kind === "commit") {
            const commit = () => {
              commits++;
              if (!known || books.owed.size) books.faults.push("committed on a guess");
            };
            const rollback = () =>
              void (known && !books.owed.size && books.faults.push("rolled back a success"));
            await owner.enterContext(transact({ commit, rollback }));
            continue;
          }
          books.open.push(token);
          if (kind === "manager") await owner.enterContext({ enter() {}, exit });
          if (kind === "push") owner.push(exit);
          if (kind === "callback") owner.callback(exit);
          if (kind === "use") owner.use({ [dispose]: () => exit() });
          if (kind === "generator") {
            const generator = manage(function* () {
              let outcome;
              try {
                outcome = yield;
              } catch (error) {
                outcome = { error };
              }
              if (exit(outcome) !== true && outcome.error) throw outcome.error;
            });
            await owner.enterContext(generator());
          }
        }
        try {
          if (ending.startsWith("complete")) root.complete();
          if (ending === "unknown" || ending === "complete") await end(root);
          else await within(root, () => ending === "success" || books.raise());
          expect(books.owed.size).toBe(0);
        } catch (error) {
          expect(new Set(leaves(error))).toEqual(books.owed);
          expect(leaves(error).length).toBe(books.owed.size);
          expect(leaves(error).every((each) => books.owed.has(each))).toBe(true);
        }
        expect([books.open, books.faults]).toEqual([[], []]);
        expect(known || commits === 0).toBe(true);
      },
    );
    await fc.assert(property, { ...RUNS, numRuns });
  });
});

/** Starts every task at a moment that the scheduler picks, and settles the books with what they throw. */
async function interleave(scheduler, books, tasks) {
  const pause = () => scheduler.schedule(Promise.resolve());
  await scheduler.waitFor(Promise.all(tasks.map((task) => pause().then(task).catch(books.settle))));
}

/** An async manager that pauses in both methods, and keeps the books. */
function slow(scheduler, books, failsIn, afterExit?) {
  const token = {};
  return {
    async enter() {
      await scheduler.schedule(Promise.resolve());
      if (failsIn === "enter") books.raise();
      books.open.push(token);
      return token;
    },
    async exit() {
      books.close(token, false);
      await scheduler.schedule(Promise.resolve());
      await afterExit?.();
      if (failsIn === "exit") books.raise();
    },
  };
}

const failsIn = fc.constantFrom("never", "never", "enter", "exit");

test("no interleaving of entering, closing, moving and children leaks, hangs or loses an error", async () => {
  const action = fc.constantFrom(
    "enter",
    "enter",
    "promise",
    "enterAll",
    "registers",
    "closes",
    "lazy",
    "close",
    "dispose",
    "popAll",
    "move",
    "child",
    "parallel",
  );
  const property = fc.asyncProperty(
    fc.scheduler(),
    fc.array(fc.tuple(action, fc.nat(), failsIn), { maxLength: 14 }),
    async (scheduler, steps) => {
      const books = ledger();
      const stacks = [new AsyncResourceStack()];
      const roots = [...stacks];
      const adopt = (stack) => {
        stacks.push(stack);
        roots.push(stack);
      };
      const tasks = steps.map(([action, which, failsIn]) => async () => {
        const stack = stacks[which % stacks.length];
        const manager = (afterExit?) => slow(scheduler, books, failsIn, afterExit);
        if (action === "enter" && !stack.disposed) {
          // The stack, or the one that its entries move to, must wait for this entry and not turn it away.
          await stack.enterContext(manager()).catch((error) => {
            if (error instanceof ReferenceError) books.faults.push("turned away in flight");
            throw error;
          });
        }
        if (action === "promise") await stack.enterContext(scheduler.schedule(Promise.resolve(manager())));
        if (action === "enterAll")
          await stack.enterAll([manager(), slow(scheduler, books, "never"), manager()]);
        if (action === "registers") await stack.enterContext(manager(() => stack.enterContext(manager())));
        if (action === "closes") stack.callback(() => stack.close());
        if (action === "lazy") await (await stack.enterContext(asyncLazy(manager)))();
        if (action === "close") await stack.close();
        if (action === "dispose") await stack.disposeAsync();
        if (action === "popAll" || action === "move") adopt(stack[action]());
        if (action === "child" || action === "parallel")
          stacks.push(stack.child({ parallel: action === "parallel" }));
      });
      await interleave(scheduler, books, tasks);
      await interleave(
        scheduler,
        books,
        roots.map((stack) => () => stack.disposeAsync()),
      );
      expect([books.open, books.faults, books.owed.size]).toEqual([[], [], 0]);
    },
  );
  await fc.assert(property, { ...RUNS, numRuns, timeout: 5000 });
});

test("overlapping close() calls run one cleanup at a time, newest first, and each waits for all", async () => {
  const property = fc.asyncProperty(
    fc.scheduler(),
    fc.array(fc.boolean(), { maxLength: 12 }),
    async (scheduler, steps) => {
      const books = ledger();
      const stack = new AsyncResourceStack();
      let busy = false;
      const add = () => {
        const token = {};
        books.open.push(token);
        stack.defer(async () => {
          if (busy) books.faults.push("overlapped");
          busy = true;
          books.close(token);
          await scheduler.schedule(Promise.resolve());
          busy = false;
        });
      };
      const close = async () => {
        const before = [...books.open];
        await stack.close();
        if (before.some((token) => books.open.includes(token))) books.faults.push("returned early");
      };
      await interleave(
        scheduler,
        books,
        steps.map((adds) => (adds ? add : close)),
      );
      await interleave(scheduler, books, [close]);
      expect([books.open, books.faults]).toEqual([[], []]);
    },
  );
  await fc.assert(property, { ...RUNS, timeout: 5000 });
});

test("asyncShared is open for each user, never open twice, and closed at the end", async () => {
  const property = fc.asyncProperty(
    fc.scheduler(),
    fc.array(fc.boolean(), { maxLength: 8 }),
    fc.infiniteStream(failsIn),
    async (scheduler, users, failures) => {
      const books = ledger();
      let closing = false;
      const context = asyncShared(() => {
        if (books.open.length || closing) books.faults.push("opened twice");
        const { enter, exit } = slow(scheduler, books, failures.next().value, () => (closing = false));
        return {
          enter,
          exit: () => {
            closing = true;
            return exit();
          },
        };
      });
      const use = (fails) => () =>
        withAsyncContext(context, async (token) => {
          await scheduler.schedule(Promise.resolve());
          if (books.open[0] !== token) books.faults.push("closed under a user");
          if (fails) books.raise();
        });
      await interleave(scheduler, books, users.map(use));
      expect([books.open, books.faults, books.owed.size]).toEqual([[], [], 0]);
    },
  );
  await fc.assert(property, { ...RUNS, timeout: 5000 });
});

describeBoth("children among other entries", ({ Stack, end }) => {
  test("leave nothing behind in any order of disposal, and the rest keep their order", async () => {
    const property = fc.asyncProperty(
      fc.array(fc.oneof(fc.constantFrom("child", "child", "entry"), fc.nat())),
      async (steps) => {
        const tracker = trackLeaks();
        const parent = new Stack();
        const log = [];
        const open = [];
        for (const [id, step] of steps.entries()) {
          if (typeof step === "string") {
            const owner = step === "child" ? parent.child() : parent;
            owner.defer(() => log.push(id));
            open.push({ id, owner });
            continue;
          }
          const children = open.filter(({ owner }) => owner !== parent);
          if (children.length)
            await end(open.splice(open.indexOf(children[step % children.length]), 1)[0].owner);
        }
        // The tracker's report starts with the parent's count of entries.
        if (open.length) expect(tracker[dispose]).toThrow(new RegExp(`close\\(\\)\n  ${open.length} entr`));
        else tracker[dispose]();
        log.length = 0;
        await end(parent);
        expect(log).toEqual(open.map(({ id }) => id).reverse());
      },
    );
    await fc.assert(property, RUNS);
  });
});
