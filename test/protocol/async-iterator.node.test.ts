// From the source, to try the keys of compiled code on a runtime that has the symbol.
import { expect, test } from "vitest";
import { asAsyncIterable, asyncIteratorOf } from "../../src/protocol/async-iterator.js";
import { patch, withContext } from "../../src/index.js";

const KEYS = ["@@asyncIterator", Symbol.for("Symbol.asyncIterator")];

test.each(KEYS)("an async iterable is found under a compiler's key: %s", (key) => {
  const method = () => {};
  expect(asyncIteratorOf({ [key]: method })).toBe(method);
});

test("with no Symbol.asyncIterator, our iterators have every compiler's key", () => {
  const iterator = withContext(patch(globalThis, "Symbol", {}), () => asAsyncIterable({}));
  expect(Reflect.ownKeys(iterator)).toEqual(KEYS);
  for (const key of KEYS) expect(iterator[key]()).toBe(iterator);
});
