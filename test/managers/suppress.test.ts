import { ResourceStack, suppress, withContext } from "resource-stack";
import { SuppressedError } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { fail, label, thrown } from "../support.js";

const SWALLOWED = Symbol("swallowed");
const coded = (code) => Object.assign(new Error(code), { code });

function left(error, ...matchers) {
  try {
    withContext(suppress(...matchers), () => {
      throw error;
    });
    return SWALLOWED;
  } catch (rest) {
    return rest;
  }
}

test("matches by class, code or predicate, and otherwise keeps the error", () => {
  class Plain {}
  function Legacy() {}
  Legacy.prototype = Object.create(Error.prototype);
  const isSeven = function (error) {
    return error === 7;
  };
  const matchers = [RangeError, Plain, Legacy, "ENOENT", isSeven];
  for (const error of [new RangeError(), new Plain(), new Legacy(), coded("ENOENT"), 7]) {
    expect(left(error, ...matchers)).toBe(SWALLOWED);
  }
  for (const error of [new Error(), coded("EACCES"), "ENOENT", undefined, null]) {
    expect(left(error, ...matchers)).toBe(error);
    expect(left(error)).toBe(error);
  }
});

test("removes matches from a SuppressedError, and keeps the identity of the rest", () => {
  const inner = new SuppressedError(coded("A"), coded("B"));
  const error = new SuppressedError(coded("C"), inner);
  expect(left(error, "D")).toBe(error);
  expect(left(error, "C")).toBe(inner);
  expect(label(left(error, "A"))).toBe("(C over B)");
  expect(left(error, "A", "B", "C")).toBe(SWALLOWED);
  expect(left(error, SuppressedError)).toBe(SWALLOWED);
});

test("never loses an error to a match on the wrapper's summary or base class", async () => {
  const both = await thrown(() =>
    ResourceStack.run((stack) => fail("disk full")(stack.defer(fail("already closed")))),
  );
  expect(label(left(both, (error) => error.message.includes("already closed")))).toBe("disk full");
  expect(left(new SuppressedError(new Error(), "text"), Error)).toBe("text");
});

test("keeps both errors when a predicate throws, or returns a promise", () => {
  expect(label(left(new Error("body"), fail("predicate")))).toBe("(predicate over body)");
  expect(label(left(new Error("body"), () => Promise.resolve(false)))).toMatch(/async predicate.* over body/);
});

test("is re-entrant", () => {
  const manager = suppress(Error);
  expect(withContext(manager, () => [withContext(manager, fail("inner"))])).toEqual([undefined]);
});

if (typeof AggregateError !== "undefined") {
  test("removes matches from an AggregateError, and keeps its class and fields", () => {
    class Batch extends AggregateError {}
    const kept = coded("B");
    const error = Object.assign(new Batch([coded("A"), new SuppressedError(coded("A"), kept)], "batch"), {
      id: 3,
    });
    const rest = left(error, "A");
    expect(rest).toBeInstanceOf(Batch);
    expect([rest.message, rest.id, rest.stack, rest.errors.length, error.errors.length]).toEqual([
      "batch",
      3,
      error.stack,
      1,
      2,
    ]);
    expect(rest.errors[0]).toBe(kept);
    expect(left(error, "A", "B")).toBe(SWALLOWED);
    expect(left(error, "C")).toBe(error);
  });

  test("does not swallow an aggregate's other errors through a match on the wrapper", () => {
    const error = Object.assign(new AggregateError([coded("A"), coded("FATAL")]), { code: "A" });
    for (const matcher of ["A", (each) => each.code !== "FATAL"])
      expect(left(error, matcher).errors.map(label)).toEqual(["FATAL"]);
    expect(left(Object.assign(new AggregateError([new Error()]), { code: "OWN" }), "OWN")).toBe(SWALLOWED);
  });

  test("copes with empty and circular aggregates", () => {
    const [empty, circular] = [new AggregateError([]), new AggregateError([coded("B")])];
    circular.errors.push(circular);
    expect(left(empty, "A")).toBe(empty);
    expect(left(circular, "A")).toBe(circular);
  });
}
