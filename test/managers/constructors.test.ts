import { suppress, withContext } from "resource-stack";
import { expect, test } from "vitest";
import { expectError } from "../support.js";

function swallows(matcher, error) {
  try {
    withContext(suppress(matcher), () => {
      throw error;
    });
    return true;
  } catch (rest) {
    expect(rest).toBe(error);
    return false;
  }
}

function Bare(message) {
  this.message = message;
}
function OptionalNew(message) {
  if (!(this instanceof OptionalNew)) return new OptionalNew(message);
}
function ReturnsThis() {
  return this;
}
function Guarded() {
  if (!(this instanceof Guarded)) throw new TypeError("Cannot call a class as a function");
}
Guarded.prototype.describe = () => "";
function Derived() {
  return Reflect.construct(Guarded, [], Derived);
}
Object.setPrototypeOf(Derived.prototype, Guarded.prototype);
function Borrowed(message) {
  return new Error(message);
}
Borrowed.prototype = RangeError.prototype;

const constructors = {
  "with a bare prototype": [Bare],
  "whose `new` is optional": [OptionalNew],
  "that returns `this`": [ReturnsThis],
  "with methods": [Guarded],
  "that extends no Error": [Derived],
  "with a borrowed prototype": [Borrowed, new RangeError()],
  "that is a bound built-in": [RangeError.bind(null)],
  "that is bound, and whose `new` is optional": [OptionalNew.bind(null)],
  "behind a proxy": [new Proxy(RangeError, {})],
};

for (const [name, [Class, instance = new Class()]] of Object.entries(constructors)) {
  test(`suppress matches only the instances of a constructor ${name}`, () => {
    expect(swallows(Class, instance)).toBe(true);
    for (const other of [new TypeError("other"), "text", undefined])
      expect(swallows(Class, other)).toBe(false);
  });
}

test("suppress takes nothing that a factory builds for a verdict", () => {
  function Named(message) {
    return Object.assign(new Error(message), { name: "Named" });
  }
  function Plain(message) {
    return { message };
  }
  for (const factory of [Named, Plain, (message) => new RangeError(message)])
    expect(swallows(factory, new TypeError("other"))).toBe(false);
});

test("a sloppy constructor writes nothing to the global object", () => {
  expect(swallows(Function("this.leakedField = 1; return this"), new Error())).toBe(false);
  expect("leakedField" in globalThis).toBe(false);
});

test("suppress honours Symbol.hasInstance", () => {
  const Branded = Object.defineProperty(() => true, Symbol.hasInstance, { value: (error) => error === 7 });
  expect([swallows(Branded, 7), swallows(Branded, 8)]).toEqual([true, false]);
});

test("a predicate of any form may return any truthy value", () => {
  const error = Object.assign(new Error("busy"), { code: "EBUSY", cause: new Error(), details: {} });
  for (const predicate of [
    (each) => each,
    (each) => each.code,
    (each) => each.cause,
    (each) => each.details,
    (each) => each.message.match(/busy/),
    (each) => each.message.match(/(?<word>busy)/).groups,
  ]) {
    const declared = function (each) {
      return predicate(each);
    };
    for (const form of [predicate, declared, declared.bind({})]) expect(swallows(form, error)).toBe(true);
  }
});

test("suppress refuses a generator function", async () => {
  await expectError(() => suppress(function* () {}), TypeError, /got a generator function/);
  await expectError(() => suppress(async function* () {}), TypeError, /got a generator function/);
});
