// A generator's code runs after the block that returned it has ended.
import { asyncTransaction, closing, contextDecorator, nullContext, suppress, timer } from "resource-stack";
import { expect, test } from "vitest";
import { describeBoth, expectError, loggedTransaction, recorder, settle } from "../../support.js";

function* rows() {
  yield "row";
}

async function* asyncRows() {
  yield "row";
}

const results = [rows, asyncRows, async () => rows(), ...(rows().map ? [() => rows().map(String)] : [])].map(
  (make) => () => make(),
);

describeBoth("a body that returns a generator", ({ Stack, within, manage, lazily, share }) => {
  const committers = {
    transaction: (stack, log) => stack.enterContext(loggedTransaction(log, "a")),
    onSuccess: (stack, log) => {
      stack.onSuccess(() => void log.push("commit a"));
      return log.push("rollback a");
    },
    "a manager": (stack, log) =>
      stack.push((outcome) => void log.push(outcome.status === "success" ? "commit a" : "rollback a")),
    "a generator manager": (stack, log) =>
      stack.enterContext(
        manage(function* () {
          try {
            yield;
            log.push("commit a");
          } catch (error) {
            log.push("rollback a");
            throw error;
          }
        })(),
      ),
    "a child": (stack, log) => stack.child().enterContext(loggedTransaction(log, "a")),
    "an entered stack": async (stack, log) =>
      (await stack.enterContext(new Stack())).push(loggedTransaction(log, "a")),
    lazy: async (stack, log) => (await stack.enterContext(lazily(() => loggedTransaction(log, "a"))))(),
    shared: (stack, log) => stack.enterContext(share(() => loggedTransaction(log, "a"))),
  };
  for (const [name, enter] of Object.entries(committers)) {
    test(`rolls back ${name}, and says why`, async () => {
      for (const result of results) {
        const { log } = recorder();
        await expectError(
          () =>
            Stack.run(async (stack) => {
              await enter(stack, log);
              return result();
            }),
          TypeError,
          /^run\(\) got a generator.*read it in the block/,
        );
        expect(log).toEqual(["rollback a"]);
      }
    });
  }

  test("rolls back under a driver too", async () => {
    const { log } = recorder();
    for (const result of results)
      await expectError(
        () => within(loggedTransaction(log, "a"), result),
        TypeError,
        /Context\(\) got a generator/,
      );
    expect(log).toEqual(results.map(() => "rollback a"));
  });

  test("passes where nothing commits", async () => {
    const { log } = recorder();
    const harmless = [
      suppress(Error),
      timer(),
      nullContext(),
      closing({ close() {} }),
      new Stack(),
      lazily(timer),
      share(timer),
      { enter() {}, exit() {} },
    ];
    for (const context of harmless) expect([...(await within(context, () => rows()))]).toEqual(["row"]);
    const popping = (stack) => {
      stack.push(loggedTransaction(log, "moved"));
      stack.popAll();
      return rows();
    };
    const declaring = (stack) => {
      stack.push(loggedTransaction(log, "declared"));
      stack.complete();
      return rows();
    };
    for (const body of [popping, declaring]) expect([...(await Stack.run(body))]).toEqual(["row"]);
    expect([...(await within({ ...loggedTransaction(log, "value"), enter: () => rows() }))]).toEqual(["row"]);
    expect(log).toEqual(["commit declared", "commit value"]);
  });
});

test("a decorated function that resolves to a generator, or a generator that returns one, rolls back", async () => {
  const { log } = recorder();
  const decorate = contextDecorator(() => loggedTransaction(log, "a"));
  const calls = [
    decorate(async () => rows()),
    decorate(() => settle().then(rows)),
    () =>
      decorate(function* () {
        return rows();
      })().next(),
    () =>
      decorate(async function* () {
        return rows();
      })().next(),
  ];
  for (const call of calls) await expectError(call, TypeError, /^contextDecorator\(\) got a generator/);
  expect(log).toEqual(calls.map(() => "rollback a"));
});

test("a decorated generator that was left early does not commit, though it yields on its way out", async () => {
  const { log } = recorder();
  const decorate = contextDecorator(() => loggedTransaction(log, "a"));
  const generators = [
    function* () {
      try {
        yield;
      } finally {
        yield;
      }
    },
    async function* () {
      try {
        yield;
      } finally {
        yield;
      }
    },
  ];
  for (const generator of generators) {
    const steps = decorate(generator)();
    for (const step of ["next", "return", "next"]) await steps[step]();
  }
  expect(log).toEqual(["rollback a", "rollback a"]);
});

test("a decorated async generator works inside its async context", async () => {
  const { log } = recorder();
  const note = (word) => () => settle().then(() => log.push(word));
  const decorate = contextDecorator(() =>
    asyncTransaction({ begin: note("begin"), commit: note("commit"), rollback: note("rollback") }),
  );
  for await (const row of decorate(asyncRows)()) log.push(row);
  expect(log).toEqual(["begin", "row", "commit"]);
});

test("a compiled generator of unknown shape never commits before its work", async () => {
  const { log } = recorder();
  const compiled = () => ({
    next() {},
    throw() {},
    return() {},
    [Symbol.asyncIterator]() {
      return this;
    },
  });
  await expectError(
    contextDecorator(() => loggedTransaction(log, "a"))(compiled),
    TypeError,
    /got a generator/,
  );
  expect(log).toEqual(["rollback a"]);
});
