import { asyncShared, withAsyncContext } from "resource-stack";
import { expect, test } from "vitest";
import { describeBoth, expectError, fail, gate, recorder, settle, thrown } from "../support.js";

describeBoth("shared", ({ share, within }) => {
  function counted(onExit?) {
    const { log, manager } = recorder();
    let id = 0;
    return { log, context: share(() => manager(++id, onExit)) };
  }

  test("opens for the first user, closes after the last, and opens again", async () => {
    const { log, context } = counted();
    expect(await within(context, (outer) => within(context, (inner) => [outer, inner]))).toEqual([1, 1]);
    expect(await within(context)).toBe(2);
    expect(log).toEqual(["enter 1", "exit 1: success", "enter 2", "exit 2: success"]);
  });

  test("shows no success if any user had none", async () => {
    const { log, context } = counted();
    await within(context, () => thrown(() => within(context, fail("inner"))));
    await thrown(() => within(context, fail("last")));
    await within(context);
    expect(log.filter((line) => line.startsWith("exit"))).toEqual([
      "exit 1: unknown",
      "exit 2: failure last",
      "exit 3: success",
    ]);
  });

  test("recovers from a failed opening and a failed closing", async () => {
    const attempts = [fail("opening"), () => ({ enter() {}, exit: fail("closing") }), () => null];
    const context = share(() => attempts.shift()());
    await expectError(() => within(context), Error, /opening/);
    await expectError(() => within(context), Error, /closing/);
    expect(await within(context)).toBe(null);
  });

  test("refuses an exit with no entry", () =>
    expectError(() => counted().context.exit({ status: "success" }), TypeError, /more often than entered/));

  test("refuses a factory that needs its own value", async () => {
    const context = share(() => within(context));
    await expectError(() => within(context), TypeError, /depend on itself/);
  });
});

test("concurrent first users share one opening, and its failure", async () => {
  let openings = 0;
  const context = asyncShared(() => settle().then(fail(`opening ${++openings}`)));
  const errors = await Promise.all([1, 2].map(() => thrown(() => withAsyncContext(context))));
  expect(errors.map((error) => error.message)).toEqual(["opening 1", "opening 1"]);
});

test("a user who arrives during the closing waits for it, and gets a new opening", async () => {
  const { log, manager } = recorder();
  const closing = gate();
  let id = 0;
  const context = asyncShared(() => manager(++id, () => closing.promise));
  const first = withAsyncContext(context);
  await settle();
  const second = withAsyncContext(context);
  await settle();
  expect(log).toEqual(["enter 1", "exit 1: success"]);
  closing.open();
  expect(await Promise.all([first, second])).toEqual([1, 2]);
});
