import {
  closing,
  conditional,
  nullContext,
  patch,
  timer,
  withAsyncContext,
  withContext,
} from "resource-stack";
import { asyncDispose, dispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { describeBoth, fail, label, recorder, settle, thrown } from "../support.js";

test("nullContext gives its value, again and again, and works with `using`", async () => {
  using context = nullContext(5);
  expect([context.value, withContext(context), withContext(context), withContext(nullContext())]).toEqual([
    5,
    5,
    5,
    undefined,
  ]);
  expect(label(await thrown(() => withContext(context, fail("body"))))).toBe("body");
});

describeBoth("closing", ({ within, isAsync }) => {
  test("calls the method on the thing, with no arguments, and never swallows", async () => {
    const thing = {
      calls: [],
      close(...args) {
        this.calls.push(args);
        return true;
      },
      end: () => (isAsync ? settle().then(() => thing.close("end")) : thing.close("end")),
    };
    expect(await within(closing(thing))).toBe(thing);
    expect(label(await thrown(() => within(closing(thing, "end"), fail("body"))))).toBe("body");
    expect(thing.calls).toEqual([[], ["end"]]);
  });
});

describeBoth("conditional", ({ within, isAsync }) => {
  test("calls only the chosen factory, on each entry", async () => {
    const { log, manager } = recorder();
    const context = conditional("yes", manager, fail("otherwise"));
    expect(log).toEqual([]);
    expect(await within(context, (outer) => within(context, (inner) => outer + inner))).toBe("yesyes");
    expect(await within(conditional(null, fail("factory")))).toBe(undefined);
    expect(await within(conditional(0, fail("factory"), () => nullContext("no")))).toBe("no");
    expect(
      await within(
        conditional(1, () => manager("m", () => true)),
        fail("body"),
      ),
    ).toBe(undefined);
    expect(log.length).toBe(6);
  });

  test("disposes as its driver would", async () => {
    const { log } = recorder();
    await within(
      conditional(true, () => ({ [dispose]: () => log.push(false), [asyncDispose]: () => log.push(true) })),
    );
    expect(log).toEqual([isAsync]);
  });

  test("can be entered and exited by hand", async () => {
    const { log, manager } = recorder();
    const inner = () => conditional("m", isAsync ? async (name) => manager(name) : manager);
    const context = conditional(true, inner);
    const entered = context.enter();
    expect(entered instanceof Promise).toBe(isAsync);
    expect(await entered).toBe("m");
    expect(await context.exit({ status: "success" })).toBe(false);
    expect(log).toEqual(["enter m", "exit m: success"]);
  });
});

test("overlapping entries of one conditional each exit their own context", async () => {
  const { log, manager } = recorder();
  let id = 0;
  const context = conditional(true, async () => manager(id++));
  await Promise.all([
    withAsyncContext(context, settle),
    withAsyncContext(context, () => settle().then(settle)),
  ]);
  expect(log.slice(2)).toEqual(["exit 0: success", "exit 1: success"]);
});

describe("patch", () => {
  test("restores the exact descriptor, or the absence of one, and runs no accessor", () => {
    const object = Object.create({ inherited: 1 });
    Object.defineProperties(object, {
      hidden: { value: 1, configurable: true },
      fixed: { value: 1, writable: true },
      accessor: { get: fail("getter"), set: fail("setter"), configurable: true },
    });
    const before = Object.getOwnPropertyDescriptors(object);
    for (const key of ["hidden", "fixed", "accessor", "inherited", "absent"]) {
      using _ = patch(object, key, 2);
      expect(object[key]).toBe(2);
    }
    expect(Object.getOwnPropertyDescriptors(object)).toEqual(before);
  });

  test("overlapping patches end in any order, and only once", () => {
    const object = { key: 0 };
    const patches = [1, 2, 3].map((value) => patch(object, "key", value));
    expect(
      [0, 0, 2, 1, 2].map((i) => {
        patches[i][dispose]();
        return object.key;
      }),
    ).toEqual([3, 3, 2, 0, 0]);
  });
});

test("timer runs until it is disposed, and reports once", async () => {
  const reports = [];
  const stopwatch = timer((elapsed) => reports.push(elapsed));
  const early = stopwatch.elapsed;
  while (stopwatch.elapsed === early) await settle();
  stopwatch[dispose]();
  await settle();
  stopwatch[dispose]();
  expect(reports).toEqual([stopwatch.elapsed]);
  expect(stopwatch.elapsed > early).toBe(true);
});
