// Tools such as `callsites` and `depd` set `Error.prepareStackTrace`, and then an error's `stack` is not text.
import { ResourceStack, timer } from "resource-stack";
import { trackLeaks } from "resource-stack/testing";
import { describe, expect, test } from "vitest";

describe.each([
  ["call sites", (_, sites) => sites],
  ["an object with no text", () => Object.create(null)],
  ["undefined", () => undefined],
])("where a trace is %s", (_, prepare) => {
  /** What `read` gives for the error that `action` throws. The runner gets its own traces back before any assertion. */
  function readThrown(action, read) {
    const before = Error.prepareStackTrace;
    Error.prepareStackTrace = prepare;
    try {
      action();
    } catch (error) {
      return read(error);
    } finally {
      Error.prepareStackTrace = before;
    }
  }

  test("trackLeaks reports a leak", () => {
    function leak() {
      using _ = trackLeaks();
      new ResourceStack().defer(() => {});
    }
    expect(readThrown(leak, (error) => error.message)).toMatch(
      /1 entry, on a stack made\n +at an unknown place/,
    );
  });

  test("a joined error has a trace that shows both", () => {
    const failTwice = () =>
      ResourceStack.run((stack) => {
        stack.defer(() => {
          throw "close failed";
        });
        throw new Error("disk full");
      });
    expect(readThrown(failTwice, (error) => error.stack)).toMatch(
      /1 of 2\] Error: disk full\n\[2 of 2\] close failed/,
    );
  });

  test("a second disposal is harmless", () => {
    const watch = timer();
    function disposeTwice() {
      watch[Symbol.dispose]();
      watch[Symbol.dispose]();
    }
    expect(readThrown(disposeTwice, String)).toBe(undefined);
  });
});
