import { basename } from "node:path";
import { AsyncResourceStack, sharedByKey } from "resource-stack";
import { dispose } from "resource-stack/ponyfill";
import { trackLeaks } from "resource-stack/testing";
import { expect, test } from "vitest";
import { describeBoth, gate } from "../support.js";

const noop = () => {};

describeBoth("trackLeaks", ({ Stack, end }) => {
  test("passes stacks that are empty, closed, or older than it", async () => {
    const older = new Stack();
    const tracker = trackLeaks();
    older.defer(noop);
    const [closed, parent] = [new Stack(), new Stack()];
    closed.defer(noop);
    await closed.close();
    await end(parent.child());
    expect(tracker[dispose]).not.toThrow();
  });

  test("names where a leaked stack was made", () => {
    const tracker = trackLeaks();
    (function forgetful() {
      new Stack().defer(noop);
    })();
    expect(tracker[dispose]).toThrow(
      new RegExp(
        `found 1 stack .*\n  1 entry, on a stack made\n +at forgetful .*${basename(import.meta.url)}:\\d+`,
      ),
    );
  });

  test("catches an abandoned popAll, under nested trackers", async () => {
    const trackers = [trackLeaks(), trackLeaks()];
    await Stack.run(function abandons(stack) {
      stack.defer(noop);
      stack.defer(noop);
      stack.popAll();
    });
    for (const tracker of trackers)
      expect(tracker[dispose]).toThrow(/2 entries.*\n.*popAll.*\n +at abandons/);
  });

  test("keeps its report short", () => {
    const tracker = trackLeaks();
    for (let i = 0; i < 25; i++) new Stack().defer(noop);
    expect(tracker[dispose]).toThrow(/found 25 stacks[^]*and 15 more$/);
  });
});

test("trackLeaks counts an entry that is still being entered", () => {
  const tracker = trackLeaks();
  new AsyncResourceStack().enterContext(gate().promise);
  expect(tracker[dispose]).toThrow(/1 entry/);
});

test("trackLeaks names the running blocks, and the block whose stack holds something", async () => {
  const tracker = trackLeaks();
  const stack = new AsyncResourceStack();
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  stack.spawn(
    (task) => {
      task.defer(noop);
      return finished;
    },
    { name: "a" },
  );
  for (const name of [undefined, ..."bcdef"]) stack.spawn(() => finished, { name });
  expect(() => tracker[dispose]()).toThrow(
    /7 running blocks \("a", "b", "c", "d", "e", \.\.\.\), on a stack made[^]*1 entry, on the stack of the block "a", made/,
  );
  finish();
  await stack.close();
});

test("sees items in hand, a half-read iterator, a task among the entries and a sharedByKey", async () => {
  const never = () => new Promise(() => {});
  const leaks = {
    '1 running block \\("jobs\\[0\\]"\\)': (stack) => void stack.runEach([1], never, { name: "jobs" }),
    '1 running block \\("rows"\\)': (stack) =>
      stack
        .iterate(
          async function* () {
            yield;
          },
          { name: "rows" },
        )
        .next(),
    '1 running block \\("heartbeat"\\)': (stack) =>
      void stack.spawn(never, { asEntry: true, name: "heartbeat" }),
    "1 entry": (stack) => stack.enterContext(sharedByKey(never)),
  };
  for (const [expected, leak] of Object.entries(leaks)) {
    const tracker = trackLeaks();
    await leak(new AsyncResourceStack());
    expect(tracker[Symbol.dispose]).toThrow(new RegExp(expected));
  }
});
