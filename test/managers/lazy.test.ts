import { asyncLazy, withAsyncContext } from "resource-stack";
import { expect, test } from "vitest";
import { describeBoth, expectError, fail, recorder, settle } from "../support.js";

describeBoth("lazy", ({ lazily, within, Stack }) => {
  test("enters nothing unless asked, and refuses after its exit", async () => {
    const get = await within(lazily(fail("factory")));
    await expectError(get, ReferenceError, /after its exit/);
  });

  test("enters once, and exits in its own place with the outcome", async () => {
    const { log, manager, resource } = recorder();
    await Stack.run(async (stack) => {
      const get = await stack.enterContext(lazily(() => manager("m", () => true)));
      stack.use(resource("above"));
      expect(await Promise.all([get(), get()])).toEqual(["m", "m"]);
      throw new Error("body");
    });
    expect(log).toEqual(["enter m", "dispose above", "exit m: failure body"]);
  });

  test("tries again after a failed opening", async () => {
    const { manager } = recorder();
    const attempts = [
      fail("first"),
      () => ({ enter: fail("second"), exit: fail("exit") }),
      () => manager("third"),
    ];
    await within(
      lazily(() => attempts.shift()()),
      async (get) => {
        await expectError(get, Error, /first/);
        await expectError(get, Error, /second/);
        expect(await get()).toBe("third");
      },
    );
  });

  test("refuses a factory that needs its own value", async () => {
    let self;
    await expectError(
      () =>
        within(
          lazily(() => self()),
          (get) => (self = get)(),
        ),
      TypeError,
      /depend on itself/,
    );
  });
});

test("asyncLazy waits for an opening that is under way", async () => {
  const { log, resource } = recorder();
  await withAsyncContext(
    asyncLazy(() => settle().then(() => resource("slow"))),
    (get) => void get(),
  );
  expect(log).toEqual(["dispose slow"]);
});
