// From the source, since no entry exports these.
import { expect, test } from "vitest";
import { isAsync, isGenerator, nameOf } from "../../src/protocol/value.js";

const iterable = { [Symbol.iterator]() {} };
const strictMock = new Proxy(
  {},
  {
    get() {
      throw new Error("unknown key");
    },
  },
);

test.each([
  ["an iterator helper", { ...iterable, next() {}, [Symbol.toStringTag]: "Iterator Helper" }, true],
  ["an array's iterator", [].values(), false],
  ["an iterable with a method throw and no next", { ...iterable, throw() {} }, false],
  ["a strict mock", strictMock, false],
])("whether %s is a generator", (_, value, expected) => {
  expect(isGenerator(value)).toBe(expected);
});

test("a manager is async if either of its methods is", () => {
  const managers = [
    { enter() {}, exit() {} },
    { async enter() {}, exit() {} },
    { enter() {}, async exit() {} },
  ];
  expect(managers.map(isAsync)).toEqual([false, true, true]);
});

test("an object with no prototype has no name", () => {
  expect(nameOf(Object.create(null))).toBe(undefined);
});
