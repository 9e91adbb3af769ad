// Each misuse gets a message with a fix, and a program that does what it says works.
import { EventEmitter } from "node:events";
import * as lib from "resource-stack";
import { DisposableStack } from "resource-stack/ponyfill";
import { describe } from "vitest";
import { describeBoth } from "../support.js";
import { follows } from "../follows.js";

const { AsyncResourceStack, ResourceStack, withAsyncContext, withContext } = lib;
const noop = () => {};

const disposable = (done) => ({ [Symbol.dispose]: done });
const asyncDisposable = (done) => ({ [Symbol.asyncDispose]: async () => done() });
const manager = (done) => ({ enter: noop, exit: done });
const asyncManager = (done) => ({ enter: async () => {}, exit: async () => done() });
const promised = (done) => Promise.resolve(disposable(done));

describeBoth("advice on what to pass", ({ Stack, within, manage, transact, lazily, share }) => {
  follows(
    (body) => Stack.run(body),
    [
      [
        "use() got an object: it has only a plain close(), which closing() can call, so write enterContext(closing(it))",
        (s, close) => s.use({ close }),
        (s, close) => s.enterContext(lib.closing({ close })),
      ],
      [
        "so write closing(it)",
        (s, close) => s.enterContext({ close }),
        (s, close) => s.enterContext(lib.closing({ close })),
      ],
      ...["unsubscribe", "release", "end", "destroy", "free"].flatMap((name) => {
        const mended = (s, done) => s.enterContext(lib.closing({ [name]: done }, name));
        return [
          [`write enterContext(closing(it, "${name}"))`, (s, done) => s.use({ [name]: done }), mended],
          [`write closing(it, "${name}")`, (_, done) => within({ [name]: done }), mended],
          [
            `name the method that closes it, as in closing(it, "${name}")`,
            (_, done) => lib.closing({ [name]: done }),
            mended,
          ],
        ];
      }),
      [
        "use() got an object: it has only a plain dispose(), so call enterContext()",
        (s, dispose) => s.use({ dispose }),
        (s, dispose) => s.enterContext({ dispose }),
      ],
      [
        "use() got a number: pass a disposable, or give adopt() the value",
        (s) => s.use(3),
        (s, done) => s.adopt(3, done),
      ],
      [
        "pass a manager (enter and exit)",
        (s, exit) => s.enterContext({ exit }),
        (s, done) => s.enterContext(manager(done)),
      ],
      [
        "got a manager: call enterContext()",
        (s, done) => s.use(manager(done)),
        (s, done) => s.enterContext(manager(done)),
      ],
      [
        "call it, and pass what it returns",
        (s) => s.enterContext(manager),
        (s, done) => s.enterContext(manager(done)),
      ],
      ["defer() it if it is a cleanup", (s, done) => s.use(done), (s, done) => s.defer(done)],
      [
        "use() got a promise: missing `await`",
        (s, done) => s.use(promised(done)),
        async (s, done) => s.use(await promised(done)),
      ],
      [
        "closing() got a promise with no close() method: missing `await`",
        (_, close) => lib.closing(Promise.resolve({ close })),
        async (s, close) => s.enterContext(lib.closing(await Promise.resolve({ close }))),
      ],
      [
        "it is a disposable, so call use()",
        (s, done) => s.push(disposable(done)),
        (s, done) => s.use(disposable(done)),
      ],
      ["pass a function or a manager", (s, close) => s.push({ close }), (s, done) => s.push(manager(done))],
      [
        "defer() got an object: pass a function",
        (s, done) => s.defer(disposable(done)),
        (s, done) => s.defer(done),
      ],
      [
        "enterIf() got an object: pass a function",
        (s, done) => s.enterIf(true, manager(done)),
        (s, done) => s.enterIf(true, () => manager(done)),
      ],
      [
        "a promise as its condition: missing `await`",
        (s, done) => s.enterIf(Promise.resolve(true), () => manager(done)),
        async (s, done) => s.enterIf(await Promise.resolve(true), () => manager(done)),
      ],
      [
        "enter() got an argument: call enterContext()",
        (s, done) => s.enter(manager(done)),
        (s, done) => s.enterContext(manager(done)),
      ],
      [
        "pass an Outcome",
        (s) => s.exit(true),
        (s, done) => {
          s.onSuccess(done);
          return s.exit({ status: "success" });
        },
      ],
      [
        "or call close()",
        (s) => s.exit(),
        (s, done) => {
          s.defer(done);
          return s.close();
        },
      ],
      [
        "complete() got a promise: missing `await`",
        (s) => s.complete(Promise.resolve()),
        async (s, done) => s.complete(await Promise.resolve().then(done)),
      ],
      [
        "read it in the block",
        (s) => s.complete((function* () {})()),
        (s, done) =>
          s.complete([
            ...(function* () {
              done();
            })(),
          ]),
      ],
      [
        "a generator function: use contextDecorator()",
        (_, done) => within(manager(done), function* () {}),
        (_, done) => [...lib.contextDecorator(() => manager(done))(function* () {})()],
      ],
      [
        "on a disposed stack: make a new one",
        (s, done) => {
          s.move();
          s.defer(done);
        },
        (_, done) => Stack.run((s) => s.defer(done)),
      ],
      [
        "use enterContext(), not push()",
        (s, done) => s.push(lib.conditional(true, () => manager(done))),
        (s, done) => s.enterContext(lib.conditional(true, () => manager(done))),
      ],
      [
        "more often than entered: use enterContext()",
        (s, done) => s.push(share(() => manager(done))),
        (s, done) => s.enterContext(share(() => manager(done))),
      ],
      [
        "while not entered: use enterContext(), once",
        (s) =>
          s.push(
            manage(function* () {
              yield;
            })(),
          ),
        (s, done) =>
          s.enterContext(
            manage(function* () {
              yield;
              done();
            })(),
          ),
      ],
      [
        "call the factory again for a new one",
        async (s) => {
          const once = manage(function* () {
            yield;
          })();
          await s.enterContext(once);
          await s.enterContext(once);
        },
        async (s, done) => {
          const make = manage(function* (end) {
            yield;
            end();
          });
          await s.enterContext(make(noop));
          await s.enterContext(make(done));
        },
      ],
      [
        "must yield exactly once",
        (s) => s.enterContext(manage(function* () {})()),
        (s, done) =>
          s.enterContext(
            manage(function* () {
              yield done();
            })(),
          ),
      ],
      [
        "pass { transactional }",
        () => manage(function* () {}, { transaction: true }),
        (s, done) =>
          s.enterContext(
            manage(
              function* () {
                yield done();
              },
              { transactional: true },
            )(),
          ),
      ],
      [
        "pass { begin?, commit, rollback } as functions",
        (_, commit) => transact({ commit }),
        (s, commit) => s.enterContext(transact({ commit, rollback: noop })),
      ],
      [
        "call it in the block",
        async (_, done) => (await within(lazily(() => manager(done))))(),
        (_, done) =>
          within(
            lazily(() => manager(done)),
            (get) => get(),
          ),
      ],
      [
        "call timer() for each block",
        async (_, done) => {
          const once = lib.timer(done);
          await within(once);
          await within(once);
        },
        async (_, done) => {
          await within(lib.timer());
          await within(lib.timer(done));
        },
      ],
    ],
  );
});

describe("advice to sync code that meets something async", () => {
  const USE_ASYNC = "use AsyncResourceStack or withAsyncContext()";
  const onAsyncStack = (call) => (_, done) => AsyncResourceStack.run((s) => call(s, done));
  const steps = (done) => ({ commit: async () => done(), rollback: noop });

  follows(
    (body) => ResourceStack.run(body),
    [
      ...Object.entries({
        "an async manager": (s, done) => s.enterContext(asyncManager(done)),
        "an async disposable": (s, done) => s.use(asyncDisposable(done)),
        "an async factory": (s, done) => s.enterIf(true, async () => disposable(done)),
        "callback() returned a promise": (s, done) => void s.callback(async () => done()),
        "a cleanup returned a promise": (s, done) => s.onSuccess(async () => done()),
        "enter() returned a promise": (s, exit) => s.enterContext({ enter: () => Promise.resolve(), exit }),
      }).map(([got, call]) => [`${got}: ${USE_ASYNC}`, call, onAsyncStack(call)]),
      [
        `withContext() got a promise: missing \`await\`, or ${USE_ASYNC}`,
        (_, done) => withContext(promised(done)),
        (_, done) => withAsyncContext(promised(done)),
      ],
      [
        "use asyncLazy()",
        (_, done) => lib.lazy(async () => done()),
        (_, done) =>
          withAsyncContext(
            lib.asyncLazy(async () => done()),
            (get) => get(),
          ),
      ],
      [
        "use asyncShared()",
        (_, done) => withContext(lib.shared(() => promised(done))),
        (_, done) => withAsyncContext(lib.asyncShared(() => promised(done))),
      ],
      [
        "use asyncTransaction()",
        (_, done) => lib.transaction(steps(done)),
        (_, done) => withAsyncContext(lib.asyncTransaction(steps(done))),
      ],
      [
        "use asyncContextManager()",
        () => lib.contextManager(async function* () {}),
        (_, done) =>
          withAsyncContext(
            lib.asyncContextManager(async function* () {
              yield done();
            })(),
          ),
      ],
      [
        "declare the function `async`",
        (_, done) => lib.contextDecorator(() => asyncManager(done))(noop)(),
        (_, done) => lib.contextDecorator(() => asyncManager(done))(async () => {})(),
      ],
      [
        "async ones need an async stack",
        (_, done) => new DisposableStack().use(asyncDisposable(done)),
        onAsyncStack((s, done) => s.use(asyncDisposable(done))),
      ],
    ],
  );
});

describe("advice of managers and blocks", () => {
  const rows = function* () {
    yield;
  };
  const swallow = (matcher, done) => {
    withContext(lib.suppress(matcher), () => JSON.parse("{"));
    done();
  };
  const hear = (target, done) => withContext(lib.listening(target, "ping", done), () => target.emit("ping"));

  follows(
    (body) => AsyncResourceStack.run(body),
    [
      [
        "declare it `function*`, and use `yield*`",
        (_, done) => lib.contextDecorator(() => manager(done))(() => rows())(),
        (_, done) => [
          ...lib.contextDecorator(() => manager(done))(function* () {
            yield* rows();
          })(),
        ],
      ],
      [
        "apply it to a function or a method",
        () => lib.contextDecorator(noop)(class {}),
        (_, done) => lib.contextDecorator(noop)(done)(),
      ],
      ...[
        [rows, { kind: "method", addInitializer: noop }],
        [{}, "method", { value: rows }],
      ].map((call) => [
        "assign contextManager(generator function) to a field",
        () => lib.contextManager(...call),
        (s, done) => {
          class Database {
            done = done;
            session = lib.contextManager(function* () {
              yield this.done();
            });
          }
          return s.enterContext(new Database().session());
        },
      ]),
      [
        "pass a generator function",
        () => lib.contextManager(noop)(),
        (s, done) =>
          s.enterContext(
            lib.contextManager(function* () {
              yield done();
            })(),
          ),
      ],
      [
        "pass error classes, code strings or predicates",
        (_, done) => swallow(new SyntaxError(), done),
        (_, done) => swallow(SyntaxError, done),
      ],
      [
        "return a boolean, not a promise",
        (_, done) => swallow(async () => true, done),
        (_, done) => swallow(() => true, done),
      ],
      [
        "pass a predicate that returns a boolean",
        (_, done) => swallow(rows, done),
        (_, done) => swallow(() => true, done),
      ],
      [
        "pass an EventTarget or an EventEmitter",
        (_, done) => hear({}, done),
        (_, done) => hear(new EventEmitter(), done),
      ],
      [
        "pass the name of the event",
        (_, done) => lib.listening(new EventEmitter(), done),
        (_, done) => hear(new EventEmitter(), done),
      ],
      [
        '"exitCode" has a setter that cannot be replaced: defer() a function that assigns the old value, and assign',
        () => lib.patch(process, "exitCode", 3),
        (_, done) => {
          const old = process.exitCode;
          const inside = ResourceStack.run((stack) => {
            stack.defer(() => (process.exitCode = old));
            process.exitCode = 3;
            return process.exitCode;
          });
          if (inside === 3 && process.exitCode === old) done();
        },
      ],
      [
        "patch a copy",
        (_, done) => lib.patch(Object.freeze({ noop }), "noop", done),
        (_, done) => {
          const copy = { ...Object.freeze({ noop }) };
          withContext(lib.patch(copy, "noop", done), () => copy.noop());
        },
      ],
      [
        "patch in a shorter copy of the array",
        () => lib.patch([1, 2], "length", 0),
        (_, done) => {
          const owner = { list: [noop, noop] };
          withContext(lib.patch(owner, "list", [done]), () => owner.list.forEach((each) => each()));
        },
      ],
      [
        "pass the object that has the property",
        (_, done) => lib.patch(undefined, "noop", done),
        (_, done) => {
          const owner = { noop };
          withContext(lib.patch(owner, "noop", done), () => owner.noop());
        },
      ],
      [
        "return the promise of the call that takes the callback",
        (s) => s.enterContext(lib.fromCallback((use) => void use())),
        (s, done) => s.enterContext(lib.fromCallback((use) => use().then(done))),
      ],
      [
        "pass one that awaits what `use` returns",
        (s) => s.enterContext(lib.fromCallback(async (use) => void use())),
        (s, done) => s.enterContext(lib.fromCallback(async (use) => done(await use()))),
      ],
      [
        "patch the object behind it",
        (_, done) => lib.patch(new Proxy({ noop }, { get: () => noop }), "noop", done),
        (_, done) => {
          const behind = { noop };
          withContext(lib.patch(behind, "noop", done), () => behind.noop());
        },
      ],
      [
        "fromCallback() was entered twice: call it again for a new one",
        async (s) => {
          const once = lib.fromCallback((use) => use());
          await s.enterContext(once);
          await s.enterContext(once);
        },
        async (s, done) => {
          await s.enterContext(lib.fromCallback((use) => use()));
          await s.enterContext(lib.fromCallback((use) => use().then(done)));
        },
      ],
      [
        "after its exit: use it in the block",
        async (s) => s.enterContext((await withAsyncContext(lib.sharedByKey(noop))).get("key")),
        async (s, done) => {
          const keys = await s.enterContext(lib.sharedByKey(() => manager(done)));
          await s.enterContext(keys.get("key"));
        },
      ],
      [
        "as its items: missing `await`",
        (s, done) => s.runEach(Promise.resolve([1]), done),
        async (s, done) => s.runEach(await Promise.resolve([1]), done),
      ],
      ["pass an iterable", (s, done) => s.runEach(1, done), (s, done) => s.runEach([1], done)],
      [
        "return { done, value }",
        (s, done) => s.runEach({ [Symbol.iterator]: () => ({ next: () => 1 }) }, done),
        (s, done) => {
          const steps = [{ done: false, value: 1 }, { done: true }];
          return s.runEach({ [Symbol.iterator]: () => ({ next: () => steps.shift() }) }, done);
        },
      ],
      [
        "pass an array of contexts",
        (s, done) => s.enterAll(manager(done)),
        (s, done) => s.enterAll([manager(done)]),
      ],
      [
        "pass milliseconds",
        (s, done) => s.run(done, { timeout: "1m" }),
        (s, done) => s.run(done, { timeout: 60_000 }),
      ],
      [
        "pass an AbortSignal, as in controller.signal",
        (s, done) => s.run(done, { signal: new AbortController() }),
        (s, done) => s.run(done, { signal: new AbortController().signal }),
      ],
      ["pass a string", (s, done) => s.run(done, { name: 1 }), (s, done) => s.run(done, { name: "1" })],
      [
        "pass a boolean",
        (s, done) => s.spawn(done, { background: 1 }),
        (s, done) => s.spawn(done, { background: true }),
      ],
      [
        "pass the one that says when it stops",
        (s, done) => s.spawn(done, { background: true, asEntry: true }),
        (s, done) => s.spawn(done, { asEntry: true }),
      ],
      [
        "pass a whole number from 1 up, or Infinity",
        (s, done) => s.runEach([1], done, { concurrency: 0 }),
        (s, done) => s.runEach([1], done, { concurrency: Infinity }),
      ],
      [
        "pass an async generator function",
        (s, done) => s.iterate(async () => done()).next(),
        (s, done) =>
          s
            .iterate(async function* () {
              done();
            })
            .next(),
      ],
    ],
  );
});
