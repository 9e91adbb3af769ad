import { aborted, AsyncResourceStack, contextManager, ResourceStack } from "resource-stack";
import { describe, expect, test } from "vitest";
import { loggedTransaction, thrown, untilAborted } from "../../support.js";

/** As that of React Native 0.86: it drops the reason. `extras` is what a shim has added to its signals. */
function bareController(extras = {}) {
  return class {
    listeners = new Set();
    signal = {
      aborted: false,
      addEventListener: (_, listener) => this.listeners.add(listener),
      removeEventListener: (_, listener) => this.listeners.delete(listener),
      ...extras,
    };

    abort() {
      if (this.signal.aborted) return;
      this.signal.aborted = true;
      for (const listener of [...this.listeners]) listener();
    }
  };
}

const installed = contextManager(function* (Controller) {
  const before = Object.getOwnPropertyDescriptor(globalThis, "AbortController");
  Object.defineProperty(globalThis, "AbortController", { value: Controller, configurable: true });
  try {
    yield;
  } finally {
    if (before) Object.defineProperty(globalThis, "AbortController", before);
    else delete globalThis.AbortController;
  }
});

for (const [lack, Controller] of Object.entries({
  "reason and throwIfAborted": bareController(),
  reason: bareController({ throwIfAborted() {} }),
  throwIfAborted: bareController({ reason: undefined }),
})) {
  describe(`where signals have no ${lack}`, () => {
    const there = (name, body) =>
      test(name, () => ResourceStack.run((stack) => body(stack.enterContext(installed(Controller)))));

    there("a good block with a background task succeeds", async () => {
      const log = [];
      const result = await AsyncResourceStack.run(async (stack) => {
        await stack.enterContext(loggedTransaction(log, "a"));
        stack.spawn(untilAborted, { background: true });
        return "done";
      });
      expect([result, ...log]).toEqual(["done", "commit a"]);
    });

    there("a stack's signal has both, by the time that its listeners run", async () => {
      const stack = new ResourceStack();
      const { signal } = stack;
      const seen = [signal.reason, signal.throwIfAborted()];
      signal.addEventListener("abort", () => seen.push(signal.reason.name));
      stack.dispose();
      expect(seen).toEqual([undefined, undefined, "AbortError"]);
      expect(await thrown(() => signal.throwIfAborted())).toBe(signal.reason);
    });

    there("a timeout is the reason", async () => {
      const error = await thrown(() => AsyncResourceStack.run(untilAborted, { timeout: 1 }));
      expect(error.name).toBe("TimeoutError");
    });

    there("a caller's signal aborts a block and its tasks with one AbortError", async () => {
      const log = [];
      const controller = new Controller();
      let reason;
      const body = async (stack) => {
        await stack.enterContext(loggedTransaction(log, "a"));
        stack.spawn(untilAborted);
        controller.abort();
        await aborted(stack.signal);
        reason = stack.signal.reason;
      };
      const error = await thrown(() => AsyncResourceStack.run(body, { signal: controller.signal }));
      expect([error.name, error === reason, ...log]).toEqual(["AbortError", true, "rollback a"]);
    });
  });
}
