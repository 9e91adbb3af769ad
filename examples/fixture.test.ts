// An async vitest fixture with teardown.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { AsyncResourceStack } from "resource-stack";
import { test as base, expect } from "vitest";

const test = base.extend<{ stack: AsyncResourceStack; url: string }>({
  // eslint-disable-next-line no-empty-pattern -- vitest reads a fixture's needs from this pattern
  async stack({}, provide) {
    await using stack = new AsyncResourceStack();
    await provide(stack);
  },
  async url({ stack }, provide) {
    const server = stack.use(createServer((_, response) => response.end("pong")));
    await once(server.listen(0, "127.0.0.1"), "listening");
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
