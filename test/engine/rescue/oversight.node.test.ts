// What changes for stacks that close by themselves while the process is ending.
import { describe, expect, test } from "vitest";
import { overseeProgram, overseeShutdown } from "../../../src/engine/rescue/oversight.js";
import { AsyncResourceStack } from "../../../src/index.js";
import { gate, settle } from "../../support.js";
import { hang, scopeOf } from "./support.js";

/** A stack that has begun to close, and goes on once `open` is called. */
function closingStack(log = []) {
  const { promise, open } = gate();
  const stack = new AsyncResourceStack();
  stack.defer(() => promise.then(() => log.push("inner")));
  void stack.disposeAsync();
  return { stack, open };
}

describe("a shutdown", () => {
  test("learns of the stacks that began to close during it and have not ended", async () => {
    closingStack();
    const end = overseeShutdown();
    const all = Array.from({ length: 20 }, () => closingStack());
    const stuck = all.filter((_, index) => index % 3 === 0);
    for (const each of all) if (!stuck.includes(each)) each.open();
    await settle();
    stuck.push(...Array.from({ length: 20 }, () => closingStack()));
    const found = end();
    expect(found).toHaveLength(stuck.length);
    expect(found.every((scope, index) => scope === scopeOf(stuck[index].stack))).toBe(true);
  });

  test("leaves out a stack that ended just before it did, and one that began after", async () => {
    const end = overseeShutdown();
    closingStack().open();
    await settle();
    expect(end()).toHaveLength(0);
    closingStack();
    expect(end()).toHaveLength(0);
  });

  test("does not end a later one", () => {
    const endFirst = overseeShutdown();
    const endSecond = overseeShutdown();
    endFirst();
    closingStack();
    expect(endSecond()).toHaveLength(1);
  });

  test("keeps no stack that has ended", async () => {
    const end = overseeShutdown();
    async function closeOne() {
      const { stack, open } = closingStack();
      open();
      await settle();
      return new WeakRef(scopeOf(stack));
    }
    const first = await closeOne();
    for (let i = 0; i < 200; i++) {
      closingStack().open();
      await Promise.resolve();
    }
    await settle();
    gc();
    expect([first.deref() === undefined, end().length]).toEqual([true, 0]);
  });
});

describe("a cleanup that disposes of a stack which is closing already", () => {
  /** The order in which the inner stack and an older cleanup of the outer one end. */
  async function orderUnder(oversee, nest = (outer) => outer) {
    const log = [];
    const { stack: inner, open } = closingStack(log);
    const outer = new AsyncResourceStack();
    outer.defer(() => log.push("older"));
    nest(outer).use(inner);
    const end = oversee(scopeOf(outer));
    const closing = outer.disposeAsync();
    await settle();
    open();
    await closing;
    await settle();
    end?.();
    return log;
  }

  test("waits for it during a shutdown", async () => {
    expect(await orderUnder(overseeShutdown)).toEqual(["inner", "older"]);
  });

  test("waits for it at the end of a program, even from a child", async () => {
    expect(await orderUnder(overseeProgram)).toEqual(["inner", "older"]);
    expect(await orderUnder(overseeProgram, (outer) => outer.child())).toEqual(["inner", "older"]);
  });

  test("does not wait at any other time", async () => {
    overseeShutdown()();
    expect(await orderUnder(() => {})).toEqual(["older", "inner"]);
  });

  test.each([
    ["a task", (stack, body) => stack.spawn(body)],
    ["a task of a child", (stack, body) => stack.child().spawn(body)],
    [
      "a task of a stack that a cleanup closes",
      (stack, body) => {
        const other = new AsyncResourceStack();
        other.spawn(body);
        other.complete();
        stack.defer(() => other.disposeAsync());
      },
    ],
  ])("does not wait if that stack waits for it, as for %s", async (_, start) => {
    const end = overseeShutdown();
    const { promise, open } = gate();
    const stack = new AsyncResourceStack();
    start(stack, (task) => task.use(stack) && promise);
    stack.complete();
    const closing = stack.disposeAsync().then(() => "closed");
    await settle();
    open();
    const result = await Promise.race([closing, settle()]);
    end();
    expect(result).toBe("closed");
  });

  test("does not wait for a stuck stack around it", async () => {
    const end = overseeShutdown();
    const log = [];
    const outer = new AsyncResourceStack();
    outer.defer(hang);
    const inner = outer.child();
    inner.defer(() => log.push("older"));
    inner.use(outer);
    void outer.disposeAsync();
    await settle();
    end();
    expect(log).toEqual(["older"]);
  });
});
