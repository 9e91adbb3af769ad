// From the source, for the two functions that no entry exports.
import { describe, expect, test } from "vitest";
import { joinErrors, showParts, SuppressedError } from "../../polyfill/suppressed-error.js";
import { patch, withContext } from "../../src/index.js";

const [older, newer] = [new Error("older"), new Error("newer")];
const MESSAGE = "2 errors: [1] older; [2] newer";

class RuntimeError extends Error {
  constructor(error, suppressed, message) {
    super(message);
    Object.assign(this, { error, suppressed });
  }
}
RuntimeError.prototype.name = "SuppressedError";
const withRuntimeClass = (action) => withContext(patch(globalThis, "SuppressedError", RuntimeError), action);

test("the class has the properties that the standard gives it", () => {
  const describe = Object.getOwnPropertyDescriptor;
  expect(describe(SuppressedError, "name")).toMatchObject({ value: "SuppressedError", writable: false });
  expect(describe(SuppressedError, "prototype").writable).toBe(false);
  expect(describe(SuppressedError.prototype, "constructor").value).toBe(SuppressedError);
  expect(describe(SuppressedError.prototype, "message").value).toBe("");
});

test.each(["", "."])("a compiler's stock message that ends in %j gives way to the errors' own", (end) => {
  const stock = `An error was suppressed during disposal${end}`;
  expect(new SuppressedError(newer, older, stock).message).toBe(MESSAGE);
});

test("errors are joined in the runtime's class where there is one, and are readable there too", () => {
  const joined = withRuntimeClass(() => joinErrors(newer, older));
  expect([joined instanceof RuntimeError, joined.message]).toEqual([true, MESSAGE]);
});

describe("instanceof", () => {
  const imitation = { name: "SuppressedError", error: newer, suppressed: older };
  class Sub extends SuppressedError {}

  test("holds for the runtime's errors and for a compiler's", () => {
    expect(withRuntimeClass(() => new RuntimeError(newer, older) instanceof SuppressedError)).toBe(true);
    expect(imitation instanceof SuppressedError).toBe(true);
  });

  test("holds for nothing else", () => {
    const others = [null, older, { name: "SuppressedError" }, { suppressed: older }];
    expect(others.filter((each) => each instanceof SuppressedError)).toEqual([]);
  });

  test("of a subclass holds only for its own errors", () => {
    expect([new Sub(newer, older) instanceof Sub, imitation instanceof Sub]).toEqual([true, false]);
  });
});

describe("an error that `using` has joined", () => {
  const joinedBy = (fields) => ({ error: newer, suppressed: older, message: "", ...fields });

  test("gets a message, and a name if it had none", () => {
    const joined = joinedBy({ stack: "" });
    showParts(joined);
    expect([joined.name, joined.message]).toEqual(["SuppressedError", MESSAGE]);
  });

  test("keeps the name of its subclass", () => {
    const joined = Object.assign(Object.create({ name: "SuppressedError" }), joinedBy({ name: "Mine" }));
    showParts(joined);
    expect([joined.name, joined.message]).toEqual(["Mine", MESSAGE]);
  });

  test.each([
    ["has a message of its own", joinedBy({ name: "SuppressedError", message: "mine" })],
    ["is not one after all", joinedBy({ name: "ValidationError" })],
  ])("is left alone if it %s", (_, error) => {
    const before = Reflect.ownKeys(error);
    showParts(error);
    expect(Reflect.ownKeys(error)).toEqual(before);
  });
});
