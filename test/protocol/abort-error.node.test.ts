// From the source, since no entry exports these.
import { expect, test } from "vitest";
import { abortError, successReason, timeoutReason, traceTimeouts } from "../../src/protocol/abort-error.js";
import { patch, withContext } from "../../src/index.js";

test.each([[DOMException], [undefined]])("a reason has a name and no frames, with the class %o", (Class) => {
  const { name, stack } = withContext(patch(globalThis, "DOMException", Class), () =>
    abortError("AbortError", "stop"),
  );
  expect([name, stack]).toEqual(["AbortError", "AbortError: stop"]);
});

test("blocks that have succeeded share one reason", () => {
  expect(successReason().name).toBe("AbortError");
  expect(successReason()).toBe(successReason());
});

test("a timeout keeps the longest list of callers that waited for it", () => {
  const reason = timeoutReason(5, undefined);
  const comeOutUnder = (...frames) =>
    withContext(
      patch(Error, "prepareStackTrace", () => ["Error", ...frames].join("\n")),
      () => traceTimeouts(reason, reason),
    );
  const title = "TimeoutError: The timeout of 5 ms is over";
  comeOutUnder("    at engine (at async x)");
  expect(reason.stack).toBe(title);
  comeOutUnder("    at engine", "    at async route", "    at async main");
  comeOutUnder("    at async main");
  expect(reason.stack).toBe(`${title}\n    at async route\n    at async main`);
});
