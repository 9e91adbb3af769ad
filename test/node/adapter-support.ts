// The tests of the adapters also run on Node 14, Bun and Deno, so they keep to what those and the harness have.
import { AsyncResourceStack } from "resource-stack";
import { tempDir } from "resource-stack/node";
import { test } from "vitest";

export const GRACE = { short: 30, never: Infinity };
export const BIG = Buffer.alloc(16 * 1024 * 1024, "x");

export const run = (body) => AsyncResourceStack.run(body);
export const pause = (ms = 5) => new Promise((resolve) => setTimeout(resolve, ms));

/** Unlike `once`, it does not listen for errors. */
export const event = (emitter, type) => new Promise((resolve) => emitter.once(type, resolve));

export async function eventually(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries === 4000) throw new Error(`never came true: ${condition}`);
    await pause();
  }
}

/** A test that gets a directory of its own. */
export function testInDirectory(name, body) {
  test(name, () => run((stack) => body(stack.use(tempDir()).path, stack)));
}
