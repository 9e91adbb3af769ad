import { patch, withContext } from "resource-stack";
import { dispose } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { expectError } from "../support.js";

const ORDERS = ["012", "021", "102", "120", "201", "210"];
const fake = () => "fake";

test("an array gets its length back, in whatever order its patches end", () => {
  for (const keys of [
    [2, 4, 6],
    [6, 4, 2],
    [3, "3", 0],
  ]) {
    for (const order of ORDERS) {
      const array = ["a", "b"];
      const patches = keys.map((key) => patch(array, key, "x"));
      for (const i of order) {
        expect(array[keys[i]]).toBe("x");
        patches[i][dispose]();
      }
      expect([array.length, ...array]).toEqual([2, "a", "b"]);
    }
  }
});

test("an array keeps what was pushed meanwhile, and a length that deletes items is refused", async () => {
  const array = ["a"];
  withContext(patch(array, 0, "x"), () => array.push("b"));
  expect(withContext(patch(array, "length", 5), () => array.length)).toBe(5);
  await expectError(() => patch(array, "length", 1), TypeError, /would delete items/);
  expect(array).toEqual(["a", "b"]);
});

test("typed arrays convert the value, and refuse an index that they lack", async () => {
  const bytes = Uint8Array.of(7);
  expect(withContext(patch(bytes, 0, 300), () => bytes[0])).toBe(44);
  await expectError(() => patch(bytes, 1, 1), TypeError, /"1" cannot change/);
  expect([...bytes]).toEqual([7]);
});

test("built-ins with properties of their own kind are restored", () => {
  for (const [object, key] of [
    [/a/g, "lastIndex"],
    [new Error(), "stack"],
    [new Map(), "size"],
    [function named() {}, "name"],
    [Object.create(null), "absent"],
    [{}, "__proto__"],
    [[], Symbol.iterator],
  ]) {
    const before = [object[key], Object.getOwnPropertyDescriptors(object)];
    expect(withContext(patch(object, key, 5), () => object[key])).toBe(5);
    expect([object[key], Object.getOwnPropertyDescriptors(object)]).toEqual(before);
  }
});

test("a proxy that passes properties on, bound or not, is patched", () => {
  for (const handler of [
    {},
    { get: (target, key) => target[key].bind(target) },
    { get: (target, key) => (typeof target[key] === "function" ? target[key].bind(target) : target[key]) },
  ]) {
    const proxy = new Proxy({ method: () => "real" }, handler);
    expect(withContext(patch(proxy, "method", fake), () => proxy.method())).toBe("fake");
    expect(proxy.method()).toBe("real");
  }
});

test("a proxy that would ignore the patch is refused, and left as it was", async () => {
  for (const handler of [
    { get: () => () => "made up" },
    { get: () => null },
    { get: () => undefined },
    { defineProperty: () => true },
  ]) {
    for (const target of [{}, { method: "real" }]) {
      const before = { ...target };
      const proxy = new Proxy(target, handler);
      await expectError(() => patch(proxy, "method", fake), TypeError, /ignores a patch of "method"/);
      expect(target).toEqual(before);
    }
  }
});

test("an object that was frozen meanwhile is reported", async () => {
  for (const object of [{}, { key: 0 }]) {
    const block = () => withContext(patch(object, "key", 1), () => Object.freeze(object));
    await expectError(block, TypeError, /cannot restore "key"/);
  }
});

// Chromium's. test/compat/temporary-changes.test.ts has those of jsdom, Node and Deno.
if (typeof document !== "undefined") {
  test("a browser's storage and dataset are patched, and keep nothing", () => {
    const seen = () => [localStorage.getItem("a"), sessionStorage.getItem("a")];
    expect(withContext(patch(localStorage, "getItem", fake), seen)).toEqual(["fake", null]);
    expect(withContext(patch(localStorage, "a", "1"), seen)).toEqual(["1", null]);
    const element = document.createElement("p");
    expect(withContext(patch(element.dataset, "a", 1), () => element.outerHTML)).toBe('<p data-a="1"></p>');
    expect([seen(), localStorage.length, element.outerHTML]).toEqual([[null, null], 0, "<p></p>"]);
  });
}
