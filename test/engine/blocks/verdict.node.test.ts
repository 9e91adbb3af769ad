// From the source, since no entry exports it.
import { expect, test } from "vitest";
import { keepAbort, verdict } from "../../../src/engine/blocks/verdict.js";
import { failure, SUCCESS, UNKNOWN, withoutError } from "../../../src/protocol/outcome.js";
import { show, withCause } from "../../support.js";

const reason = new Error("reason");
const canceled = Object.assign(new Error("canceled"), { name: "CanceledError" });
const ERRORS = {
  a: new Error("a"),
  b: new Error("b"),
  reason,
  canceled,
  wrapsReason: withCause("wrapsReason", reason),
  wrapsCanceled: withCause("wrapsCanceled", canceled),
};

// The last column is what the entries below one that swallows the failure would see.
test.each`
  body               | errors     | source       | cutShort     | seen                                     | swallowed
  ${"success"}       | ${""}      | ${""}        | ${"nothing"} | ${"success"}                             | ${"success"}
  ${"success"}       | ${""}      | ${"outside"} | ${"nothing"} | ${"success"}                             | ${"success"}
  ${"unknown"}       | ${""}      | ${"ending"}  | ${"blocks"}  | ${"unknown"}                             | ${"unknown"}
  ${"unknown"}       | ${"a"}     | ${"outside"} | ${"blocks"}  | ${"failure a"}                           | ${"unknown"}
  ${"unknown"}       | ${""}      | ${"outside"} | ${"body"}    | ${"unknown"}                             | ${"unknown"}
  ${"success"}       | ${"a"}     | ${"task"}    | ${"nothing"} | ${"failure a"}                           | ${"success"}
  ${"success"}       | ${"a b"}   | ${"task"}    | ${"blocks"}  | ${"failure (b over a)"}                  | ${"unknown"}
  ${"success"}       | ${"a b a"} | ${"task"}    | ${"body"}    | ${"failure (b over a)"}                  | ${"unknown"}
  ${"success"}       | ${""}      | ${"ending"}  | ${"blocks"}  | ${"failure reason"}                      | ${"unknown"}
  ${"success"}       | ${""}      | ${"outside"} | ${"blocks"}  | ${"failure reason"}                      | ${"unknown"}
  ${"success"}       | ${"a"}     | ${"outside"} | ${"blocks"}  | ${"failure (a over reason)"}             | ${"unknown"}
  ${"success"}       | ${""}      | ${"outside"} | ${"body"}    | ${"failure reason"}                      | ${"unknown"}
  ${"a"}             | ${"a"}     | ${"outside"} | ${"body"}    | ${"failure (a over reason)"}             | ${"unknown"}
  ${"a"}             | ${"a b"}   | ${"outside"} | ${"blocks"}  | ${"failure (b over (a over reason))"}    | ${"unknown"}
  ${"a"}             | ${"a b"}   | ${"ending"}  | ${"nothing"} | ${"failure (b over a)"}                  | ${"success"}
  ${"reason"}        | ${"a"}     | ${"task"}    | ${"body"}    | ${"failure a"}                           | ${"unknown"}
  ${"reason"}        | ${""}      | ${"outside"} | ${"body"}    | ${"failure reason"}                      | ${"unknown"}
  ${"canceled"}      | ${""}      | ${"outside"} | ${"body"}    | ${"failure reason"}                      | ${"unknown"}
  ${"wrapsReason"}   | ${""}      | ${"outside"} | ${"body"}    | ${"failure wrapsReason"}                 | ${"unknown"}
  ${"wrapsCanceled"} | ${""}      | ${"outside"} | ${"body"}    | ${"failure (reason over wrapsCanceled)"} | ${"unknown"}
`(
  "$body with errors $errors, an abort from $source and $cutShort cut short is $seen",
  ({ body, errors, source, cutShort, seen, swallowed }) => {
    const outcome = verdict({
      outcome: { success: SUCCESS, unknown: UNKNOWN }[body] ?? failure(ERRORS[body]),
      errors: (errors.match(/\w+/g) ?? []).map((name) => ERRORS[name]),
      abort: source ? { reason, source } : undefined,
      cutShort,
    });
    expect([show(outcome), withoutError(outcome).status]).toEqual([seen, swallowed]);
  },
);

const outside = { reason, source: "outside" };
const joined = (error, suppressed) => ({ name: "SuppressedError", message: "", error, suppressed });

test.each([
  ["wraps the reason, beside one that does not", [ERRORS.wrapsReason, ERRORS.a], "(a over wrapsReason)"],
  ["holds the reason as its newer part", [joined(reason, ERRORS.a)], "(reason over a)"],
  ["holds a wrapper of it as its older part", [joined(ERRORS.a, ERRORS.wrapsReason)], "(a over wrapsReason)"],
  ["is joined already, and stays whole", [joined(ERRORS.b, ERRORS.a)], "((b over a) over reason)"],
  ["has the one before it as its cause", [ERRORS.a, withCause("c", joined(ERRORS.a, reason))], "(c over a)"],
])("after an abort from outside, the reason comes once with an error that %s", (_, errors, seen) => {
  expect(show(verdict({ outcome: SUCCESS, errors, abort: outside, cutShort: "body" }))).toBe(
    `failure ${seen}`,
  );
});

test("an error that wraps the one before it stands for both", () => {
  const errors = [ERRORS.a, withCause("wrapsA", ERRORS.a)];
  const abort = { reason, source: "task" };
  expect(show(verdict({ outcome: SUCCESS, errors, abort, cutShort: "blocks" }))).toBe("failure wrapsA");
});

test.each([
  ["cannot swallow the failure that interrupted the body", SUCCESS, "failure reason"],
  ["can replace that failure", failure(ERRORS.b), "failure b"],
])("an exit %s", (_, after, seen) => {
  expect(show(keepAbort(failure(ERRORS.a), after, undefined, { reason, source: "task" }))).toBe(seen);
});

const abortBy = (cause) => Object.assign(withCause("abort", cause), { name: "AbortError" });
const { a, b } = ERRORS;
const c = new Error("c");

test.each([
  ["a part of two joined errors comes once", [joined(b, a), joined(c, a)], "(c over (b over a))"],
  ["the abort that one of them brought about is left out", [a, abortBy(a)], "a"],
  ["an abort with another cause stays", [a, abortBy(b)], "(abort over a)"],
  [
    "an abort with no cause stays, even beside a thrown undefined",
    [undefined, abortBy()],
    "(abort over undefined)",
  ],
  [
    "one that wraps another through an abort does not stand for it",
    [a, withCause("b", abortBy(a))],
    "(b over a)",
  ],
])("among the errors of tasks, %s", (_, errors, seen) => {
  expect(show(verdict({ outcome: SUCCESS, errors, cutShort: "nothing" }))).toBe(`failure ${seen}`);
});

test("an error that wraps the abort's reason does not stand for the failure behind that", () => {
  const abort = { reason: withCause("stop", a), source: "task" };
  const errors = [a, withCause("b", abort.reason)];
  expect(show(verdict({ outcome: SUCCESS, errors, abort, cutShort: "blocks" }))).toBe("failure (b over a)");
});

test.each([
  ["keeps its parts, which the tasks do not repeat", joined(b, a), [a, c], "(c over (b over a))"],
  [
    "loses the abort that a task's failure brought about",
    joined(b, abortBy(a)),
    [a, c],
    "(c over (a over b))",
  ],
  ["keeps an abort that one of its own parts brought about", joined(abortBy(a), a), [a], "(abort over a)"],
  ["keeps such an abort beside a new error", joined(abortBy(a), a), [c], "(c over (abort over a))"],
])("a joined error of the body %s", (_, error, others, seen) => {
  const facts = { outcome: failure(error), errors: [error, ...others], cutShort: "nothing" };
  expect(show(verdict(facts))).toBe(`failure ${seen}`);
});

test("a joined error that is not among the real errors hides none of them", () => {
  const facts = { outcome: failure(joined(b, a)), errors: [a, c], cutShort: "nothing" };
  expect(show(verdict(facts))).toBe("failure (c over a)");
});

test.each([
  ["the reason on top of an error that has it", (before) => joined(reason, before), "(a over reason)"],
  ["an error of its own on top", (before) => joined(b, before), "(b over (a over reason))"],
  [
    "the reason, over more than it saw",
    (before) => joined(reason, joined(b, before)),
    "(reason over (b over (a over reason)))",
  ],
  ["an error that has it as its newer part", (before) => joined(before, b), "((a over reason) over b)"],
])("after an abort, an exit throws %s", (_, change, seen) => {
  const before = failure(joined(a, reason));
  expect(show(keepAbort(before, failure(change(before.error)), outside, outside))).toBe(`failure ${seen}`);
});

test("an exit's bare echo of the scope's own abort changes nothing, and a wrapper of it does", () => {
  const before = failure(reason);
  const seenAfter = (error) => show(keepAbort(before, failure(error), undefined, undefined, { reason }));
  expect([abortBy(reason), ERRORS.wrapsReason].map(seenAfter)).toEqual([
    "failure reason",
    "failure wrapsReason",
  ]);
});

test("an interruption adds nothing to an outcome that was no failure", () => {
  expect(keepAbort(UNKNOWN, UNKNOWN, undefined, outside)).toBe(UNKNOWN);
});
