// An async vitest fixture with teardown. Its entries see "unknown" whether the test passes or fails, so a
// transaction in it always rolls back.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { AsyncResourceStack } from "resource-stack";
import { serving } from "resource-stack/node";
import { test as base, expect } from "vitest";

const test = base.extend<{ stack: AsyncResourceStack; url: string }>({
  // eslint-disable-next-line no-empty-pattern -- vitest reads a fixture's needs from this pattern
  async stack({}, provide) {
    await using stack = new AsyncResourceStack();
    await provide(stack);
  },
  async url({ stack }, provide) {
    const server = createServer((_, response) => response.end("pong"));
    await stack.enterContext(serving(server, { port: 0, host: "127.0.0.1" }));
    await provide(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  },
});

let lastUrl = "";

test("the server answers during a test", async ({ url }) => {
  lastUrl = url;
  expect(await (await fetch(url)).text()).toBe("pong");
});

test("and is gone after it", async () => {
  await expect(fetch(lastUrl)).rejects.toThrow("fetch failed");
});

const seen: Record<string, string> = {};

test("a test passes", ({ stack }) => {
  stack.push(({ status }) => void (seen.passed = status));
  expect(stack.disposed).toBe(false);
});

test.fails("a test fails", ({ stack }) => {
  stack.push(({ status }) => void (seen.failed = status));
  throw new Error("failed");
});

// The trap: `provide` resolves even after a failed test, so under `run` that test's work would commit.
const underRun = base.extend<{ stack: AsyncResourceStack }>({
  // eslint-disable-next-line no-empty-pattern -- as above
  stack: ({}, provide) => AsyncResourceStack.run(provide),
});

underRun.fails("a test fails under run", ({ stack }) => {
  stack.push(({ status }) => void (seen.failedUnderRun = status));
  throw new Error("failed");
});

test("what their fixtures saw", () => {
  expect(seen).toEqual({ passed: "unknown", failed: "unknown", failedUnderRun: "success" });
});
