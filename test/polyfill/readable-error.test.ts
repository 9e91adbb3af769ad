// The text of joined errors, on every runtime. test/compat/readable-errors.test.ts tries real printers.
import { DisposableStack, SuppressedError } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { thrown, withCause } from "../support.js";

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

test("a joined error quotes each message with its causes, and lists the errors, oldest first", async () => {
  const errors = [withCause("a", withCause("b", new Error("c"))), withCause("d, as e", new Error("e")), "f"];
  const joined = await join(...errors);
  expect(joined.message).toBe("f (suppressed: d, as e (suppressed: a: b: c))");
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
  expect(joined.message).toBe("error 1499. (suppressed: 1498 more (suppressed: error 0.))");
  expect(joined.stack).toMatch(
    /\[1000 of 1500\] Error: error 999\.\n[^[]*(\[as [^]*)?errorsOf\(\) lists the rest$/,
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
