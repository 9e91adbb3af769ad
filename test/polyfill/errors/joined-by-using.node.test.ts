// A manager that is built from several others holds them under `using`, which joins errors by itself.
import {
  asyncContextManager,
  contextManager,
  errorsOf,
  ResourceStack,
  withAsyncContext,
} from "resource-stack";
import { expect, test } from "vitest";
import { fail, thrown } from "../../support.js";

function* session() {
  using stack = new ResourceStack();
  stack.onFailure(fail("rollback broke"));
  yield;
}

async function* asyncSession() {
  yield* session();
}

test.each([[contextManager(session)], [asyncContextManager(asyncSession)]])(
  "the error that a generator's `using` has joined shows both parts",
  async (manager) => {
    const error = await thrown(() => withAsyncContext(manager(), fail("body")));
    expect(error.message).toBe("2 errors: [1] body; [2] rollback broke");
    expect(error.stack).toMatch(/Error: body[^]*Error: rollback broke/);
    expect(errorsOf(error).length).toBe(2);
  },
);

test("a joined error with a message of its own, or a frozen one, is left as it is", async () => {
  const joined = (message) => ({ name: "SuppressedError", message, error: "newer", suppressed: "older" });
  for (const error of [joined("my own words"), Object.freeze(joined(""))]) {
    const before = Reflect.ownKeys(error);
    const manager = contextManager(function* () {
      yield;
      throw error;
    });
    expect(await thrown(() => withAsyncContext(manager(), () => {}))).toBe(error);
    expect(Reflect.ownKeys(error)).toEqual(before);
  }
});
