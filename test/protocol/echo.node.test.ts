// From the source, since no entry exports it.
import { expect, test } from "vitest";
import { joinErrors } from "../../polyfill/suppressed-error.js";
import { isEcho, markCleanupError } from "../../src/protocol/echo.js";
import { UNKNOWN } from "../../src/protocol/outcome.js";

const reason = new Error("reason");
const named = (name) => (cause?) => Object.assign(new Error(name, cause && { cause }), { name });
const [plain, abort, canceled, timeout] = ["Error", "AbortError", "CanceledError", "TimeoutError"].map(named);

function cleanups(error) {
  markCleanupError(error, UNKNOWN);
  return error;
}

function circle() {
  const error = abort();
  error.cause = plain(error);
  return error;
}

const unreadable = () =>
  Object.defineProperty(abort(), "cause", {
    get() {
      throw new Error("no");
    },
  });

const POLICIES = ["bare", "linked", "alike"];

// The last column is the strictest policy that takes the error for an echo.
test.each`
  what                                            | error                                     | from
  ${"the reason"}                                 | ${reason}                                 | ${"bare"}
  ${"an AbortError caused by it"}                 | ${abort(reason)}                          | ${"bare"}
  ${"axios's error caused by it"}                 | ${canceled(reason)}                       | ${"bare"}
  ${"an AbortError around a wrapper of it"}       | ${abort(plain(reason))}                   | ${"bare"}
  ${"a wrapper of it"}                            | ${plain(reason)}                          | ${"linked"}
  ${"a wrapper of an AbortError caused by it"}    | ${plain(abort(reason))}                   | ${"linked"}
  ${"an AbortError with no cause"}                | ${abort()}                                | ${"alike"}
  ${"a wrapper of one"}                           | ${plain(canceled())}                      | ${"alike"}
  ${"a body's AbortError with another cause"}     | ${abort(timeout())}                       | ${"alike"}
  ${"a body's AbortError with a string as cause"} | ${abort("stop")}                          | ${"alike"}
  ${"causes that run in a circle"}                | ${circle()}                               | ${"alike"}
  ${"a cleanup's AbortError caused by it"}        | ${cleanups(abort(reason))}                | ${"bare"}
  ${"a cleanup's AbortError with no cause"}       | ${cleanups(abort())}                      | ${"alike"}
  ${"a cleanup's AbortError with another cause"}  | ${cleanups(abort(timeout()))}             | ${"never"}
  ${"a cleanup's AbortError from its own signal"} | ${cleanups(abort(abort()))}               | ${"never"}
  ${"a wrapper of a cleanup's own abort"}         | ${plain(cleanups(abort("stop")))}         | ${"never"}
  ${"a cleanup's wrapper of the reason"}          | ${cleanups(plain(reason))}                | ${"never"}
  ${"the same, frozen"}                           | ${cleanups(Object.freeze(plain(reason)))} | ${"never"}
  ${"an AbortError around that"}                  | ${abort(cleanups(plain(reason)))}         | ${"never"}
  ${"an AbortError around joined errors"}         | ${abort(joinErrors(plain(), reason))}     | ${"never"}
  ${"another error"}                              | ${timeout()}                              | ${"never"}
  ${"a string"}                                   | ${"AbortError"}                           | ${"never"}
  ${"undefined"}                                  | ${undefined}                              | ${"never"}
  ${"an error whose cause cannot be read"}        | ${unreadable()}                           | ${"never"}
`("$what is an echo from $from on", ({ error, from }) => {
  const echoes = POLICIES.filter((policy) => isEcho(error, reason, policy));
  expect(echoes).toEqual(from === "never" ? [] : POLICIES.slice(POLICIES.indexOf(from)));
});
