import { contextDecorator, suppress } from "resource-stack";
import { describe, expect, test } from "vitest";
import { expectError, fail, label, recorder, settle, thrown } from "../support.js";

async function drain(result) {
  const value = await result;
  if (!value?.next) return value;
  for (let step = await value.next(); ; step = await value.next()) if (step.done) return step.value;
}

const kinds = {
  function: (work) =>
    function named(a, b) {
      return work(this, a, b);
    },
  "async function": (work) =>
    async function named(a, b) {
      await settle();
      return work(this, a, b);
    },
  generator: (work) =>
    function* named(a, b) {
      yield;
      return work(this, a, b);
    },
  "async generator": (work) =>
    async function* named(a, b) {
      yield await settle();
      return work(this, a, b);
    },
};

for (const [kind, make] of Object.entries(kinds)) {
  describe(`a decorated ${kind}`, () => {
    test("keeps its name, length, kind and this, with a fresh context around each call", async () => {
      const { log, manager } = recorder();
      const original = make((self, a, b) => log.push("work") && self.base + a + b);
      const method = contextDecorator(function () {
        return manager(this.base++);
      })(original);
      expect([method.name, method.length, method[Symbol.toStringTag]]).toEqual([
        original.name,
        2,
        original[Symbol.toStringTag],
      ]);
      const object = { base: 0, method };
      expect([await drain(object.method(10, 20)), await drain(object.method(1, 2))]).toEqual([31, 5]);
      expect(log).toEqual(["enter 0", "work", "exit 0: success", "enter 1", "work", "exit 1: success"]);
    });

    test("shows its failure to the context, which may swallow it", async () => {
      const { manager } = recorder();
      const failing = make(fail("work"));
      const error = await thrown(() => drain(contextDecorator(() => manager("m", fail("exit")))(failing)()));
      expect(label(error)).toBe("(exit over work)");
      expect(await drain(contextDecorator(() => suppress(Error))(failing)())).toBe(undefined);
    });

    test(kind.startsWith("async") ? "takes an async context" : "refuses an async context", async () => {
      const decorated = () => contextDecorator(async () => null)(make(() => "done"))();
      if (kind.startsWith("async")) expect(await drain(decorated())).toBe("done");
      else await expectError(() => drain(decorated()), TypeError, /declare the function `async`/);
    });

    if (!kind.endsWith("generator")) return;

    test("enters nothing if never started, and exits as unknown if abandoned", async () => {
      const { log, manager } = recorder();
      const decorated = contextDecorator(() => manager("m"))(make(fail("not reached")));
      await decorated().return();
      expect(log).toEqual([]);
      const started = decorated();
      await started.next();
      expect(await started.return("early")).toEqual({ value: "early", done: true });
      expect(log).toEqual(["enter m", "exit m: unknown"]);
    });
  });
}

test("what an async factory opened for a sync function is closed", async () => {
  const { log, resource } = recorder();
  await expectError(
    contextDecorator(async () => resource("opened"))(fail("not reached")),
    TypeError,
    /`async`/,
  );
  await settle();
  expect(log).toEqual(["dispose opened"]);
});

test("a plain function that returns a generator is refused, and shown as a failure", async () => {
  const { log, manager } = recorder();
  await expectError(
    contextDecorator(() => manager("m"))(() => kinds.generator(fail("x"))()),
    TypeError,
    /function\*/,
  );
  expect(log[1]).toMatch(/^exit m: failure/);
});
