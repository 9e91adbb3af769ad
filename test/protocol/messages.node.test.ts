// A misuse error names the function that was called, and what it got.
import * as lib from "resource-stack";
import { describe, expect, test } from "vitest";
import { thrown } from "../support.js";

const { AsyncResourceStack, ResourceStack, withAsyncContext, withContext } = lib;
const stack = () => new AsyncResourceStack();
const nothing = () => {};
const UNKNOWN = { status: "unknown" };

async function disposed() {
  const each = stack();
  await each.disposeAsync();
  return each;
}

function selfUsing(share, enter) {
  const manager = share(() => enter(manager));
  return enter(manager);
}

const withKeys = (factory, body) => withAsyncContext(lib.sharedByKey(factory), body);

test.each([
  ["push() got undefined: pass a function or a manager", () => stack().push(undefined)],
  ["enterIf() got a number: pass a function", () => stack().enterIf(true, 1)],
  ["enterIf() got a number: pass a manager", () => stack().enterIf(true, () => 1)],
  ["enterIf() got a string: pass a function", () => new ResourceStack().enterIf(true, "no")],
  ["enterIf() got a string: pass a manager", () => new ResourceStack().enterIf(true, () => "no")],
  ["exit() got an object: pass an Outcome", () => stack().exit({ status: "unsuccess" })],
  ["exit() got an object: pass an Outcome, or", () => stack().exit({ status: "successful" })],
  ['child() got the unknown option "paralel"', () => stack().child({ paralel: true })],
  ["child() got -1 as its grace", () => stack().child({ grace: -1 })],
  ["run() got a generator function: use contextDecorator()", () => stack().run(function* () {})],
  ["spawn() got a number as its background", () => stack().spawn(nothing, { background: 1 })],
  [
    "spawn() got both background and asEntry: pass the one that says when it stops",
    () => stack().spawn(nothing, { background: true, asEntry: true }),
  ],
  ["runEach() got a number as its items", () => stack().runEach(1, nothing)],
  ["runEach() got a number: pass a function", () => stack().runEach([], 1)],
  ['runEach() got the unknown option "limit"', () => stack().runEach([], nothing, { limit: 1 })],
  ["runEach() got 1.5 as its concurrency", () => stack().runEach([], nothing, { concurrency: 1.5 })],
  ["runEach() got a string as its concurrency", () => stack().runEach([], nothing, { concurrency: "2" })],
  [
    "runEach() got undefined from its items' next()",
    () => stack().runEach({ [Symbol.iterator]: () => ({ next: nothing }) }, nothing),
  ],
  [
    "runEach() got a generator: its work is not done",
    () =>
      stack().runEach([1], (_, item) => {
        item.onSuccess(nothing);
        return (function* () {})();
      }),
  ],
  ["iterate() got an async function", () => stack().iterate(async () => {})],
  ["iterate() got a function that returned undefined", () => stack().iterate(nothing).next()],
  ["iterate() got -1 as its timeout", () => stack().iterate(nothing, { timeout: -1 })],
  ["enterAll() was called on a disposed stack", async () => (await disposed()).enterAll([])],
  ["lazy() got a number", () => lib.lazy(1)],
  ["asyncLazy() got a number", () => lib.asyncLazy(1)],
  ["shared() got a number", () => lib.shared(1)],
  ["shared() got an async context", () => withContext(lib.shared(() => Promise.resolve()))],
  ["shared() was used by its own factory", () => selfUsing(lib.shared, (it) => withContext(it))],
  ["shared() was exited more often", () => lib.shared(nothing).exit(UNKNOWN)],
  ["asyncShared() got a number", () => withAsyncContext(lib.asyncShared(() => 1))],
  ["asyncShared() was used by its own factory", () => selfUsing(lib.asyncShared, (it) => it.enter())],
  ["asyncShared() was exited more often", () => lib.asyncShared(nothing).exit(UNKNOWN)],
  ["sharedByKey() got a number: pass a function", () => lib.sharedByKey(1)],
  ['sharedByKey() got the unknown option "ttl"', () => lib.sharedByKey(nothing, { ttl: 1 })],
  ["sharedByKey() got -1 as its idle", () => lib.sharedByKey(nothing, { idle: -1 })],
  ["sharedByKey() got a string: pass a function", () => lib.sharedByKey(nothing, { onError: "log" })],
  [
    "sharedByKey() got a number: pass a manager",
    () => withKeys(Number, (keys) => withAsyncContext(keys.get(1))),
  ],
])("%s", async (start, action) => {
  expect((await thrown(action)).message.slice(0, start.length)).toBe(start);
});

describe("where there is no AbortController", () => {
  const { signal } = new AbortController();

  function without(action) {
    using _ = lib.patch(globalThis, "AbortController", undefined);
    return action();
  }

  test.each([{ signal }, { timeout: 0 }, { background: true }, { asEntry: true }])(
    "%o is refused",
    (options) => {
      expect(() => without(() => stack().spawn(nothing, options))).toThrow(
        /^spawn\(\) with an option needs AbortController/,
      );
    },
  );

  test("a signal is refused, and a name is not", async () => {
    expect(() => without(() => stack().signal)).toThrow(/^signal needs AbortController/);
    expect(await without(() => stack().spawn(() => "ran", { name: "job" }))).toBe("ran");
  });
});
