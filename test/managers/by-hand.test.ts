import { conditional, suppress } from "resource-stack";
import { asyncDispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { expectError, fail, label, recorder, settle, thrown } from "../support.js";

const FAILED = { status: "failure", error: new Error("body") };
const promising = (context) => conditional(true, () => Promise.resolve(context));

describe("an async context that is entered by hand", () => {
  test("gives its value, and is exited newest first", async () => {
    const { log, manager, resource } = recorder();
    const slow = { [asyncDispose]: () => settle().then(() => log.push("async")) };
    const plain = { dispose: () => settle().then(() => log.push("plain")) };
    const contexts = [
      null,
      resource("sync", () => new Promise(() => {})),
      slow,
      plain,
      conditional(true, () => manager("m")),
    ];
    const queue = [...contexts];
    const any = conditional(true, () => Promise.resolve(queue.shift()));
    for (const context of [...contexts.slice(0, -1), "m"]) expect(await any.enter()).toBe(context);
    for (const _ of contexts) expect(await any.exit(FAILED)).toBe(false);
    expect(log).toEqual(["enter m", "exit m: failure body", "plain", "async", "dispose sync"]);
  });

  test("is awaited first if it is a promise with a plain dispose()", async () => {
    const promise = Object.assign(new Promise((resolve) => resolve(null)), { dispose: fail("promise") });
    const manager = conditional(true, () => promise);
    expect([await manager.enter(), await manager.exit(FAILED)]).toEqual([null, false]);
  });

  test("may swallow if it is a manager, and keeps the failure when it throws", async () => {
    const exitOf = async (context) => {
      const manager = promising(context);
      await manager.enter();
      return manager.exit(FAILED);
    };
    expect([await exitOf(suppress(Error)), await exitOf({ [asyncDispose]: async () => true })]).toEqual([
      true,
      false,
    ]);
    expect(label(await thrown(() => exitOf({ dispose: fail("close") })))).toBe("(close over body)");
  });

  test("has no exit if it failed to enter, or is no context", async () => {
    const manager = promising({ enter: fail("enter"), exit: fail("exit") });
    expect(label(await thrown(() => manager.enter()))).toBe("enter");
    await expectError(() => manager.exit(FAILED), TypeError, /never entered/);
    await expectError(() => promising(3).enter(), TypeError, /conditional\(\) got a number/);
  });
});
