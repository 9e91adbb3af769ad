// Errors say where: each trace must show the async callers, as with plain `await`.
import { setTimeout as sleep } from "node:timers/promises";
import { format } from "node:util";
import {
  AsyncResourceStack,
  contextDecorator,
  errorsOf,
  nullContext,
  patch,
  ResourceStack,
  sharedByKey,
  withAsyncContext,
  withContext,
} from "resource-stack";
import { AsyncDisposableStack } from "resource-stack/ponyfill";
import { beforeAll, describe, expect, test } from "vitest";
import { thrown, untilAborted } from "../support.js";

const { run } = AsyncResourceStack;

// With the runtime's own frames, the default of 10 is sometimes one short.
Error.stackTraceLimit = 12;

async function crash() {
  await sleep(1);
  throw new Error("crash");
}

function crashNow() {
  throw new Error("crash");
}

const exiting = (exit) => ({ enter: () => sleep(1), exit });
const inner = (method, body, options?) => () => run(async (stack) => await stack[method](body, options));

async function traceOf(action) {
  async function theCaller() {
    await action();
  }
  async function itsCaller() {
    await sleep(1);
    await theCaller();
  }
  return errorsOf(await thrown(itsCaller))[0].stack;
}

test.each(
  Object.entries({
    "a body": () => run(crash),
    "a body that fails in its first microtask": () => run(async () => crashNow(await 0)),
    "a body of stack.run": inner("run", crash),
    "a task that is awaited": inner("spawn", crash),
    "a cleanup": () => run((stack) => stack.defer(crash)),
    "a sync cleanup after an async one": () =>
      run((stack) => {
        stack.defer(crashNow);
        return stack.defer(() => sleep(1));
      }),
    "a cleanup after a task": () =>
      run((stack) => {
        stack.defer(crashNow);
        return void stack.spawn(() => sleep(1));
      }),
    "a child's cleanup": () => run((stack) => stack.child().defer(crash)),
    "a parallel cleanup": () => run((stack) => stack.child({ parallel: true }).defer(crash)),
    "an opening": () => run(async (stack) => await stack.enterContext({ enter: crash, exit() {} })),
    "a promised context": () => run(async (stack) => await stack.enterContext(crash())),
    "a body of withAsyncContext": () =>
      withAsyncContext(
        exiting(() => {}),
        crash,
      ),
    "an exit of withAsyncContext": () => withAsyncContext(exiting(crash), () => sleep(1)),
    "an exit of withAsyncContext with no body": () => withAsyncContext(exiting(crash)),
    "a body of withContext": () => withContext(null, crash),
    "a body of ResourceStack.run": () => ResourceStack.run(crash),
    "a decorated function": contextDecorator(() => null)(crash),
    "a cleanup under await using": async () => {
      await using stack = new AsyncResourceStack();
      stack.defer(crash);
    },
    "the opening of a key": () =>
      run(async (stack) => await stack.enterContext((await stack.enterContext(sharedByKey(crash))).get("a"))),
    "the generator of iterate": () =>
      new AsyncResourceStack()
        .iterate(async function* () {
          yield await crash();
        })
        .next(),
    "a timeout of iterate": () =>
      new AsyncResourceStack()
        .iterate(
          async function* (stack) {
            yield await untilAborted(stack);
          },
          { timeout: 1 },
        )
        .next(),
    "a timeout": () => run(untilAborted, { timeout: 1 }),
    "a timeout that the body ignores": () => run(() => sleep(5), { timeout: 1 }),
    "a timeout that cuts a task short": () => run((stack) => void stack.spawn(untilAborted), { timeout: 1 }),
    "the timeout of a task that nobody awaits": () =>
      run((stack) => void stack.spawn(untilAborted, { timeout: 1 })),
    "a timeout beside a cleanup's error": () =>
      run(
        (stack) => {
          stack.defer(crash);
          return untilAborted(stack);
        },
        { timeout: 1 },
      ),
    "a timeout that also ends a block that nobody awaits": () =>
      run((stack) => void stack.run(untilAborted).catch(() => {}), { timeout: 1 }),
  }),
)("%s", async (_, action) => expect(await traceOf(action)).toMatch(/theCaller[^]*itsCaller/));

describe("with the default of ten frames, a sync cleanup that throws shows who ended", () => {
  beforeAll(() => {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 10;
    return () => void (Error.stackTraceLimit = limit);
  });

  const filled = (fill) => {
    const stack = new AsyncResourceStack();
    fill(stack);
    return stack;
  };
  const fills = {
    defer: (stack) => stack.defer(crashNow),
    use: (stack) => stack.use({ [Symbol.dispose]: crashNow }),
    adopt: (stack) => stack.adopt(1, crashNow),
    push: (stack) => stack.push(crashNow),
    "defer, with a signal": (stack) => stack.signal && stack.defer(crashNow),
  };
  const ends = {
    disposeAsync: (fill) => filled(fill).disposeAsync(),
    close: (fill) => filled(fill).close(),
    exit: (fill) => filled(fill).exit({ status: "success" }),
    run,
  };

  for (const [how, end] of Object.entries(ends)) {
    test.each(Object.entries(fills))(`${how} after %s`, async (_, fill) => {
      expect(await traceOf(() => end(fill))).toMatch(/theCaller[^]*itsCaller/);
    });
  }

  test.each(Object.entries({ "a stack": (stack) => stack, "a child": (stack) => stack.child() }))(
    "await using of %s",
    async (_, holder) => {
      async function theUser() {
        await using stack = new AsyncResourceStack();
        holder(stack).defer(crashNow);
      }
      expect(await traceOf(theUser)).toMatch(/theUser/);
    },
  );
});

test.each([
  ["the call sites", (_, sites) => sites],
  ["nothing", () => undefined],
  ["an object with no prototype", () => Object.create(null)],
])("a timeout stays a TimeoutError when Error.prepareStackTrace returns %s", async (_, prepare) => {
  using _patch = patch(Error, "prepareStackTrace", prepare);
  const error = await thrown(() => run((stack) => stack.run(untilAborted), { timeout: 1 }));
  expect(error.name).toBe("TimeoutError");
});

test("printing shows the oldest of many errors, with its trace", async () => {
  async function writeFile() {
    throw new Error("disk full");
  }
  const other = (i) => () => sleep(1).then(() => Promise.reject(new Error(`failure ${i} `.repeat(5))));
  const actions = [
    () =>
      run((stack) =>
        [writeFile, ...Array.from({ length: 12 }, (_, i) => other(i))].forEach((task) => stack.spawn(task)),
      ),
    (stack = new AsyncDisposableStack()) => {
      for (let i = 0; i < 12; i++) stack.defer(other(i));
      stack.defer(writeFile);
      return stack.disposeAsync();
    },
  ];
  for (const action of actions) {
    const error = await thrown(action);
    expect(error.message).toMatch(/disk full/);
    expect(format(error)).toMatch(/Error: disk full\n +at writeFile/);
  }
});

test("no promise is resolved twice, which Node would report", async () => {
  const reports = [];
  const listener = (type) => reports.push(type);
  process.on("multipleResolves", listener);
  await thrown(() =>
    run((stack) => {
      stack.child().defer(crash);
      return stack.spawn(() => sleep(1));
    }),
  );
  await run(async (stack) => {
    await stack.runEach([1, 2, 3, 4, 5], async (item) => item, { concurrency: 4 });
    const keys = await stack.enterContext(sharedByKey(() => nullContext()));
    await stack.runEach([1, 1, 2], (key, task) => task.enterContext(keys.get(key)));
    stack.defer(() => void stack.enterContext(Promise.resolve(null)));
    stack.spawn(() => sleep(1));
    stack.spawn(() => sleep(1), { background: true });
  });
  await sleep(1);
  process.off("multipleResolves", listener);
  expect(reports).toEqual([]);
});
