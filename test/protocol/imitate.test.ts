import { asyncContextManager, contextDecorator, contextManager } from "resource-stack";
import { expect, test } from "vitest";

test("manager factories and decorated functions keep the name, the length and own properties", () => {
  const key = Symbol("key");
  for (const wrap of [contextManager, asyncContextManager, contextDecorator(() => null)]) {
    const original = Object.assign(function* named(_a, _b) {}, { route: "/a", [key]: 1 });
    const wrapper = wrap(original);
    expect([wrapper.name, wrapper.length, wrapper.route, wrapper[key]]).toEqual([original.name, 2, "/a", 1]);
  }
});

test("a decorated function has no promisified form that would go round its context", () => {
  const key = Symbol.for("nodejs.util.promisify.custom");
  expect(contextDecorator(() => null)(Object.assign(() => {}, { [key]() {} }))[key]).toBe(undefined);
});
