// The text of joined errors, on every runtime. test/compat/readable-errors.test.ts tries real printers.
import { DisposableStack, SuppressedError } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { thrown, withCause } from "../../support.js";

/** What a stack throws whose cleanups throw these, in this order. */
function join(...errors) {
  const stack = new DisposableStack();
  for (const error of errors.reverse()) {
    stack.defer(() => {
      throw error;
    });
  }
  return thrown(() => stack.dispose());
}

const numbered = (count) => Array.from({ length: count }, (_, i) => new Error(`error ${i}.`));

test("a joined error quotes each message without its causes, and lists the errors, oldest first", async () => {
  const errors = [withCause("a", withCause("b", new Error("c"))), withCause("d, as e", new Error("e")), "f"];
  const joined = await join(...errors);
  expect(joined.message).toBe("3 errors: [1] a; [2] d, as e; [3] f");
  expect(joined.errors.map((each) => errors.indexOf(each))).toEqual([0, 1, 2]);
  expect(joined.stack).toMatch(
    /\[1 of 3\] Error: a\n[^]*Caused by: Error: c\n[^]*\[3 of 3\] f\n[^]*joined here/,
  );
});

test("a message of several lines is whole in the message, and once in the trace", async () => {
  const joined = await join(new Error(`differs\n${"row\n".repeat(500)}end`), new Error("close"));
  expect([joined.message, joined.stack].map((text) => text.match(/^row$/gm).length)).toEqual([500, 500]);
});

test("a long chain has a short message, a bounded trace and a whole list", async () => {
  const joined = await join(...numbered(1500));
  expect(joined.message).toBe("1500 errors: [1] error 0.; ...; [1500] error 1499.");
  expect(joined.stack).toMatch(
    /\[1000 of 1500\] Error: error 999\.\n([^[]|\[native code\])*(\[as [^]*)?errorsOf\(\) lists the rest$/,
  );
  expect(joined.errors.length).toBe(1500);
});

test("errors that lead back to their own chain, or throw when read, still have a trace", async () => {
  const [first, second] = numbered(2);
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const joined = await join(first, proxy, Object.create(null), Symbol("s"), second);
  first.cause = second.cause = joined;
  expect(joined.stack).toMatch(
    /\[2 of 5\] object\n\[3 of 5\] object\n\[4 of 5\] Symbol\(s\)\n\[5 of 5\] Error: error 1/,
  );
});

test("the constructor keeps the message that it is given, and the trace can be replaced", () => {
  const joined = new SuppressedError(new Error("newer"), new Error("older"), "mine");
  expect(joined.stack).toMatch(/^SuppressedError: mine\n\[1 of 2\] Error: older\n/);
  joined.stack = "replaced";
  expect([joined.message, joined.stack]).toEqual(["mine", "replaced"]);
});

const timesIn = (text, word) => text.split(word).length - 1;

test("the message tells nothing of an error but its message", async () => {
  const secret = { toString: () => "secret" };
  const blank = Object.assign(withCause("", "secret"), { name: "SecretError", code: "secret" });
  const joined = await join(secret, ["secret"], blank, { message: secret });
  expect(joined.message).toBe("4 errors: [1] no message; [2] no message; [3] no message; [4] no message");
});

test("the message counts the errors inside the joined errors that cleanups throw", async () => {
  const [a, b, c, d] = numbered(4);
  const inner = await join(b, c);
  const joined = await join(a, inner, inner, d);
  expect(joined.message).toBe("4 errors: [1] error 0.; [2] error 1.; [3] error 2.; [4] error 3.");
  expect(joined.errors.map((each) => [a, b, c, d].indexOf(each))).toEqual([0, 1, 2, 3]);
  expect((await join(...numbered(200), inner)).message).toBe("202 errors: [1] error 0.; ...; [202] error 2.");
});

test("a trace has each error once, and says where to find one that comes again", async () => {
  const traced = (name, cause?) =>
    Object.assign(withCause("failed", cause), { stack: `Error: failed\n${name}` });
  const root = traced("ROOT");
  const [a, b] = [traced("A", root), traced("B", traced("WRAPPER", root))];
  const both = await join(a, b);
  const joined = await join(both, traced("C", both), traced("D", await join(a, traced("E"))), b);
  expect(
    joined.stack
      .replace(/Error: failed\n/g, "")
      .split("\n")
      .slice(1),
  ).toEqual([
    "[1 of 5] A",
    "Caused by: ROOT",
    "[2 of 5] B",
    "Caused by: WRAPPER",
    "Caused by: (shown in [1 of 5])",
    "[3 of 5] C",
    "Caused by: (shown in this list)",
    "[4 of 5] D",
    "Caused by: SuppressedError: 2 errors: [1] failed; [2] failed",
    "[1 of 2] (shown in [1 of 5])",
    "[2 of 2] E",
    "[5 of 5] (shown in [2 of 5])",
  ]);
});

test("a trace reaches the end of a long line of causes, and ends where they do not", async () => {
  let deep = new Error("the root");
  for (let i = 0; i < 500; i++) deep = withCause("wrapped", deep);
  const endless = () => ({
    message: "again",
    get cause() {
      return endless();
    },
  });
  expect((await join(deep, endless(), new Error("the last"))).stack).toMatch(/the root[^]*again[^]*the last/);
});

test("a trace has each error's name and message once, whatever its own trace is like", async () => {
  const stacks = [
    "",
    "module code@https://example.com/main.js:1:1",
    "fetch@https://example.com/main.js:1:1",
    "@https://example.com/main.js:1:1",
    "TypeError: fetch\n    at main.js:1:1",
    "TypeError: fetch",
    undefined,
  ];
  for (const stack of stacks) {
    const joined = await join(Object.assign(new TypeError("fetch"), { stack }), new Error("close"));
    expect([stack, timesIn(joined.stack, "TypeError: fetch")]).toEqual([stack, 1]);
    expect(joined.stack.includes(stack ?? "")).toBe(true);
  }
  const unnamed = Object.assign(new RangeError(), { stack: "RangeErrorView@main.js:1:1" });
  expect((await join(unnamed, new Error("close"))).stack).toMatch(/\] RangeError\nRangeErrorView@/);
});

test("the list has the errors themselves, but for a copy of one whose cause is long", async () => {
  class CloseError extends Error {
    #fd = 7;
    get fd() {
      return this.#fd;
    }
  }
  // As the `code` of a DOMException is.
  Object.defineProperty(CloseError.prototype, "fd", { enumerable: true });
  const short = withCause("short", await join(...numbered(10)));
  const long = Object.assign(new CloseError("long"), { code: "E_LONG", cause: await join(...numbered(11)) });
  const { errors, error } = await join(short, Object.freeze(long));
  expect(errors[0]).toBe(short);
  expect(error).toBe(long);
  expect(errors[1]).toBeInstanceOf(CloseError);
  const { message, stack, code, fd, cause } = errors[1];
  expect([message, stack, code, fd, cause]).toEqual(["long", long.stack, "E_LONG", 7, undefined]);
});
