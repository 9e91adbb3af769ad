import { conditional, patch, ResourceStack, timer, withContext } from "resource-stack";
import { DisposableStack, dispose } from "resource-stack/ponyfill";
import { describe, expect, test } from "vitest";
import { describeBoth, expectError, fail } from "../support.js";

const makers = { patch: () => patch({ key: 0 }, "key", 1), timer: () => timer() };

async function warningsOf(body) {
  const warnings = [];
  using _ = patch(console, "warn", (error) => warnings.push(error.message));
  await body();
  return warnings;
}

for (const [name, make] of Object.entries(makers)) {
  const message = `The result of ${name}() was entered after its disposal: call ${name}() for each block`;
  const spent = () => withContext(make());

  describeBoth(`a disposed ${name}`, ({ Stack, within, end }) => {
    test("is refused before the body runs", async () => {
      for (const enter of [
        () => within(spent(), fail("body")),
        () => within(conditional(true, spent), fail("body")),
        () => new Stack().enterContext(spent()),
      ]) {
        expect((await expectError(enter, TypeError, /entered after/)).message).toBe(message);
      }
    });

    test("may have been disposed while a stack held it", async () => {
      const warnings = await warningsOf(async () => {
        const stack = new Stack();
        const [used, entered] = [stack.use(make()), await stack.enterContext(make())];
        used[dispose]();
        entered[dispose]();
        await end(stack);
        used[dispose]();
        entered[dispose]();
      });
      expect(warnings).toEqual([]);
    });
  });

  describe(`a disposed ${name}`, () => {
    test("is only disposed again by `using` and by a stack that uses it", async () => {
      const warnings = await warningsOf(async () => {
        {
          using _ = spent();
        }
        {
          await using _ = spent();
        }
        for (const stack of [new DisposableStack(), new ResourceStack()]) {
          stack.use(spent());
          stack.dispose();
        }
      });
      expect(warnings).toEqual([]);
    });

    test("can be disposed again, in silence", async () => {
      const warnings = await warningsOf(() => {
        const change = spent();
        change[dispose]();
        change[dispose]?.();
        if (typeof change[dispose] === "function") change[dispose]();
        [change].forEach((each) => each[dispose]());
        const [copy, method] = [{ ...change }, change[dispose]];
        copy[dispose]();
        method();
      });
      expect(warnings).toEqual([]);
    });
  });
}

test("a copy of a change disposes it, and the original then counts as disposed", async () => {
  const object = { key: 0 };
  const change = patch(object, "key", 1);
  expect(withContext({ ...change }, () => object.key)).toBe(1);
  expect([object.key, Object.keys(change)]).toEqual([0, []]);
  await expectError(() => withContext(change), TypeError, /entered after/);
});

test("a frozen change is disposed, and a wrapped dispose method stays in its place", () => {
  const object = { key: 0 };
  withContext(Object.freeze(patch(object, "key", 1)));
  const change = patch(object, "key", 2);
  const method = change[dispose];
  const wrapper = (change[dispose] = () => method());
  change[dispose]();
  expect([object.key, change[dispose] === wrapper]).toEqual([0, true]);
});

test("limit: a copy is not checked", () => {
  const change = timer();
  const copy = { ...change };
  change[dispose]();
  expect(withContext(copy, () => "ran")).toBe("ran");
});
