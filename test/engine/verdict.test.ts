// From the source, since no entry exports it.
import { expect, test } from "vitest";
import { verdict } from "../../src/engine/blocks/verdict.js";
import { failure, SUCCESS, UNKNOWN, withoutError } from "../../src/protocol/outcome.js";
import { show, withCause } from "../support.js";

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
