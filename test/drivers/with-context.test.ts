import { ResourceStack } from "resource-stack";
import { expect, test } from "vitest";
import { describeBoth, fail, gate, label, recorder, settle, thrown } from "../support.js";

describeBoth("a driver", ({ within }) => {
  test("passes the value in and the result out, and shows the real outcome", async () => {
    const { log, manager } = recorder();
    expect(await within(manager("a"), (value) => value + "!")).toBe("a!");
    expect(label(await thrown(() => within(manager("b", fail("exit")), fail("body"))))).toBe(
      "(exit over body)",
    );
    expect(
      await within(
        manager("c", () => true),
        fail("body"),
      ),
    ).toBe(undefined);
    expect(log.filter((line) => line.startsWith("exit"))).toEqual([
      "exit a: success",
      "exit b: failure body",
      "exit c: failure body",
    ]);
  });

  test("with no body enters, exits and returns the value", async () => {
    const { log, manager } = recorder();
    expect(await within(manager("a"))).toBe("a");
    expect(await within(null)).toBe(null);
    expect(log).toEqual(["enter a", "exit a: success"]);
  });

  test("waits for a thenable from the body", async () => {
    const { log, manager } = recorder();
    const work = gate();
    const result = within(manager("a"), () => ({ then: (...handlers) => work.promise.then(...handlers) }));
    await settle();
    expect(log).toEqual(["enter a"]);
    work.reject(new Error("late"));
    expect(label(await thrown(() => result))).toBe("late");
    expect(log).toEqual(["enter a", "exit a: failure late"]);
  });
});

test("ResourceStack.run is sync for a sync body, and waits for an async one", async () => {
  const { log, resource } = recorder();
  expect(ResourceStack.run(() => 1)).toBe(1);
  const result = ResourceStack.run(async (stack) => {
    await settle();
    stack.use(resource("late"));
    return 2;
  });
  expect(await result).toBe(2);
  expect(log).toEqual(["dispose late"]);
});
