import { AsyncLocalStorage } from "node:async_hooks";
import { AsyncResourceStack, withAsyncContext } from "resource-stack";
import { expect, test } from "vitest";
import { settle } from "./support.js";

const storage = new AsyncLocalStorage();

test("a block's body and cleanups see the store of the code that started it, whoever ends it", async () => {
  const seen = [];
  const note = () => settle().then(() => seen.push(storage.getStore()));
  const parent = new AsyncResourceStack();
  storage.run("request", () => parent.spawn((task) => (task.defer(note), note())));
  await storage.run("closer", () => parent.close());
  expect(seen).toEqual(["request", "request"]);
});

test("an exit sees a store that the body of its driver set", async () => {
  let seen;
  const manager = { enter() {}, exit: () => void (seen = storage.getStore()) };
  await storage.run("outer", () => withAsyncContext(manager, () => (storage.enterWith("body"), settle())));
  expect(seen).toBe("body");
});
