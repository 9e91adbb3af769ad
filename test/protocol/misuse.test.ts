import * as lib from "resource-stack";
import { asyncDispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { describeBoth, expectError, fail, gate, recorder, settle } from "../support.js";

const never = fail("must not run");
const noop = () => {};

/** Each misuse throws a TypeError that matches, and what was entered before it still exits. */
function refuses(Stack, cases) {
  for (const [misuse, pattern] of cases) {
    test(String(pattern), async () => {
      const { log, resource } = recorder();
      await expectError(
        () =>
          Stack.run((stack) => {
            stack.use(resource("earlier"));
            return misuse(stack);
          }),
        TypeError,
        pattern,
      );
      expect(log).toEqual(["dispose earlier"]);
    });
  }
}

describeBoth("misuse", ({ Stack, within }) => {
  refuses(Stack, [
    [(s) => s.enterContext(42), /^enterContext\(\) got a number: pass a manager/],
    [(s) => s.enterContext({ close: noop }), /got an object: .*closing\(\)/],
    [(s) => s.enterContext({ enter: never }), /got an object: pass a manager \(enter and exit\)/],
    [(s) => s.enterContext(lib.suppress), /got a function: call it/],
    [(s) => s.use(lib.suppress()), /^use\(\) got a manager: call enterContext/],
    [(s) => s.use(Promise.resolve()), /^use\(\) got a promise: missing `await`/],
    [(s) => s.defer("x"), /^defer\(\) got a string: pass a function/],
    [(s) => s.adopt(1), /^adopt\(\) got undefined/],
    [(s) => s.callback(null), /^callback\(\) got null/],
    [(s) => s.onSuccess({}), /^onSuccess\(\) got an object/],
    [(s) => s.push(lib.timer()), /^push\(\) got an object: .*use\(\)/],
    [(s) => s.enterIf(false, {}), /^enterIf\(\) got an object: pass a function/],
    [(s) => s.enterIf(true, never, 1), /^enterIf\(\) got a number/],
    [(s) => s.enterIf(Promise.resolve(false), never), /a promise as its condition: missing `await`/],
    [(s) => s.enter(lib.suppress()), /^enter\(\) got an argument: call enterContext/],
    [(s) => s.exit(), /^exit\(\) got undefined: pass an Outcome, or call close/],
    [(s) => s.exit(new Error("raw")), /^exit\(\) got an object/],
    [() => Stack.run(), /^run\(\) got undefined/],
    [() => Stack.run(function* () {}), /^run\(\) got a generator function/],
    [(s) => s.push(lib.conditional(true, never)), /exited but never entered/],
  ]);

  test("a driver with a bad body enters no manager, and disposes a disposable", async () => {
    const { log, manager, resource } = recorder();
    await expectError(() => within(manager("m"), 1), TypeError, /Context\(\) got a number/);
    await expectError(() => within(resource("r"), null), TypeError, /Context\(\) got null/);
    expect(log).toEqual(["dispose r"]);
  });
});

describe("sync code", () => {
  const asyncManager = /got an async manager: use AsyncResourceStack/;
  refuses(lib.ResourceStack, [
    [(s) => s.enterContext(Promise.resolve()), /got a promise: missing `await`, or use AsyncResourceStack/],
    [(s) => s.enterContext({ [asyncDispose]: never }), /^enterContext\(\) got an async disposable/],
    [(s) => s.use({ [asyncDispose]: never }), /^use\(\) got an async disposable/],
    [(s) => s.enterContext({ enter: async () => never(), exit: never }), asyncManager],
    [(s) => s.enterContext({ enter: never, async exit() {} }), asyncManager],
    [(s) => s.enterContext(new lib.AsyncResourceStack()), asyncManager],
    [(s) => s.enterContext(lib.asyncContextManager(async function* () {})()), asyncManager],
    [
      (s) => s.enterContext(lib.asyncTransaction({ begin: never, commit: never, rollback: never })),
      asyncManager,
    ],
    [(s) => s.enterContext(lib.asyncLazy(never)), asyncManager],
    [(s) => s.enterContext(lib.asyncShared(never)), asyncManager],
    [(s) => s.enterIf(true, async () => never()), /^enterIf\(\) got an async factory/],
    [
      (s) => s.enterContext(lib.conditional(true, async () => never())),
      /^enterContext\(\) got an async factory/,
    ],
    [() => lib.withContext(Promise.resolve(), never), /^withContext\(\) got a promise/],
    [(s) => s.callback(async () => {}), /^callback\(\) returned a promise: use AsyncResourceStack/],
    [(s) => s.push(async () => true), /^exit\(\) or a cleanup returned a promise/],
    [
      (s) => s.enterContext({ enter: noop, exit: () => Promise.resolve() }),
      /^exit\(\) or a cleanup returned a promise/,
    ],
    [(s) => s.enterContext(lib.closing({ async close() {} })), /returned a promise/],
    [(s) => s.onSuccess(async () => {}), /returned a promise/],
  ]);

  test("keeps the rejection of a promise that it could not wait for", async () => {
    const run = () =>
      lib.ResourceStack.run((stack) => stack.callback(() => Promise.reject(new Error("late"))));
    const { cause } = await expectError(run, TypeError, /promise/);
    await settle();
    await expectError(() => cause, Error, /late/);
  });

  test("exits a manager that turned out to be async, once it has opened", async () => {
    const { log, manager } = recorder();
    const opening = gate();
    const slow = { ...manager("slow"), enter: () => opening.promise };
    const error = await expectError(
      () => lib.withContext(slow, never),
      TypeError,
      /^enter\(\) returned a promise/,
    );
    expect(log).toEqual([]);
    opening.open();
    await settle();
    expect(log).toEqual([`exit slow: failure ${error.message}`]);
  });

  test("closes what a factory or a begin() had started before it turned out to be async", async () => {
    const { log, resource } = recorder();
    const opening = (name) => () => Promise.resolve(resource(name));
    const begun = lib.transaction({
      begin: () => Promise.resolve("tx"),
      commit: never,
      rollback: (tx) => log.push(tx),
    });
    await expectError(
      () => lib.withContext(lib.lazy(opening("lazy")), (get) => get()),
      TypeError,
      /use asyncLazy/,
    );
    await expectError(
      () => lib.withAsyncContext(lib.shared(opening("shared"))),
      TypeError,
      /use asyncShared/,
    );
    await expectError(() => lib.withAsyncContext(begun, never), TypeError, /^begin.*use asyncTransaction/);
    await settle();
    expect(log).toEqual(["dispose lazy", "dispose shared", "tx"]);
  });

  test("ignores what use, adopt and defer return, as TC39 does", () => {
    const { log, resource } = recorder();
    lib.ResourceStack.run((stack) => {
      stack.use(resource("r", async () => {}));
      stack.defer(async () => void log.push("deferred"));
    });
    expect(log).toEqual(["deferred", "dispose r"]);
  });

  test("`using` refuses a manager", async () => {
    const block = () => {
      using _ = lib.suppress(Error);
    };
    await expectError(block, TypeError, /dispos/i);
  });
});

describe("constructors", () => {
  refuses(lib.ResourceStack, [
    [() => lib.suppress(new Error()), /^suppress\(\) got an object: pass error classes/],
    [() => lib.suppress(async () => true), /^suppress\(\) got an async predicate/],
    [() => lib.closing({}), /^closing\(\) got an object with no close\(\) method/],
    [() => lib.closing(Promise.resolve()), /^closing\(\) got a promise .*missing `await`/],
    [() => lib.closing(null, "end"), /^closing\(\) got null with no end\(\) method/],
    [() => lib.conditional(true), /^conditional\(\) got undefined/],
    [() => lib.contextManager(), /^contextManager\(\) got undefined/],
    [() => lib.contextManager(async function* () {}), /use asyncContextManager/],
    [() => lib.contextManager(() => (async function* () {})())(), /got an async generator/],
    [() => lib.contextManager(() => 1)(), /returned a number: pass a generator function/],
    [() => lib.transaction({ commit: noop }), /^transaction\(\) got undefined for rollback/],
    [
      () => lib.asyncTransaction({ begin: 1, commit: noop, rollback: noop }),
      /^asyncTransaction\(\) got a number/,
    ],
    [() => lib.transaction({ async commit() {}, rollback: noop }), /use asyncTransaction/],
    [() => lib.lazy(async () => {}), /use asyncLazy/],
    [() => lib.shared(async () => {}), /use asyncShared/],
    [() => lib.asyncShared({}), /^asyncShared\(\) got an object/],
    [() => lib.patch(null, "a", 1), /^patch\(\) got null/],
    [() => lib.patch(Object.freeze({ a: 1 }), "a", 2), /"a" cannot change/],
    [
      () => lib.contextManager(function* () {}, { transaction: true }),
      /unknown option "transaction": pass \{ transactional/,
    ],
    [() => lib.asyncContextManager(async function* () {}, true), /a boolean as its options/],
    [() => new lib.AsyncResourceStack().child({ concurrent: true }), /unknown option "concurrent"/],
    [
      () => lib.withContext(lib.transaction({ commit: () => Promise.resolve(), rollback: never })),
      /^commit\(\) returned a promise: use asyncTransaction/,
    ],
    [() => lib.timer("label"), /^timer\(\) got a string/],
    [() => lib.contextDecorator(lib.suppress()), /^contextDecorator\(\) got an object/],
    [() => lib.contextDecorator(noop)({}, "method", {}), /got a field or an accessor/],
    [() => lib.contextDecorator(noop)(undefined, { kind: "field" }), /got a field/],
    [
      () => new lib.AsyncResourceStack().enterAll(lib.suppress()),
      /^enterAll\(\) got an object: pass an array/,
    ],
  ]);
});
