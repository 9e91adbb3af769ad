import { AsyncResourceStack, closing, ResourceStack, withContext } from "resource-stack";
import { asyncDispose } from "resource-stack/ponyfill";
import { expect, test } from "vitest";
import { describeBoth, expectError, fail, label, recorder, settle, thrown } from "../../support.js";

/** Each kind of thing that is open before it is entered, as a function of what closes it. */
const openThings = {
  "a disposable": (close) => recorder().resource("", close),
  "an async disposable": (close) => ({ [asyncDispose]: async () => close() }),
  "closing()": (close) => closing({ close }),
  "a promise of a disposable": (close) => settle().then(() => recorder().resource("", close)),
  "a promise of closing()": (close) => settle().then(() => closing({ close })),
  "a stack": (close, stack = new ResourceStack()) => {
    stack.defer(close);
    return stack;
  },
  "an async stack": (close, stack = new AsyncResourceStack()) => {
    stack.defer(close);
    return stack;
  },
};

async function expectClosed(make, refuse, Class) {
  let closed = 0;
  const error = await thrown(() => refuse(make(() => void closed++)));
  await error.cause;
  expect([error instanceof Class, closed]).toEqual([true, 1]);
}

describeBoth("what is refused is closed", ({ Stack, end, within }) => {
  for (const [name, make] of Object.entries(openThings)) {
    test(name, async () => {
      const sealed = new Stack();
      await end(sealed);
      for (const method of ["enterContext", "use", "push"])
        await expectClosed(make, (thing) => sealed[method](thing), ReferenceError);
      await expectClosed(make, (thing) => within(thing, "no body"), TypeError);
      await expectClosed(make, (thing) => new Stack().enter(thing), TypeError);
      await expectClosed(make, (thing) => new AsyncResourceStack().enterAll(thing), TypeError);
      if (sealed.enterAll) await expectClosed(make, (thing) => sealed.enterAll([thing]), ReferenceError);
    });
  }

  test("a pushed manager, but not one that was never entered, even if it is disposable", async () => {
    const { log, manager, resource } = recorder();
    const sealed = new Stack();
    await end(sealed);
    await thrown(() => sealed.enterContext({ ...manager("pool"), ...resource("pool") }));
    await thrown(() => sealed.push(manager("pushed")));
    expect(log.map((line) => line.slice(0, 20))).toEqual(["exit pushed: failure"]);
  });

  test("an adopted value", async () => {
    const sealed = new Stack();
    await end(sealed);
    await expectClosed(
      (close) => close,
      (close) => sealed.adopt(1, close),
      ReferenceError,
    );
  });

  test("a promise that went to closing()", async () => {
    await expectClosed((close) => Promise.resolve({ close }), closing, TypeError);
  });

  test("with the closing's own error kept", async () => {
    const sealed = new Stack();
    await end(sealed);
    expect(label(await thrown(() => sealed.enterContext(closing({ close: fail("close") }))))).toMatch(
      /^\(close over enterContext/,
    );
    const { cause } = await thrown(() => sealed.use({ [asyncDispose]: async () => fail("later")() }));
    expect(label(await thrown(() => cause))).toBe("later");
  });

  test("and the message says what an object has in place of a protocol", async () => {
    for (const name of ["enter", "exit", "close"])
      for (const method of ["enterContext", "use"])
        await expectError(
          () => new Stack()[method]({ [name]: fail("ran") }),
          TypeError,
          new RegExp(`only a plain ${name}\\(\\)`),
        );
  });
});

for (const name of [
  "an async disposable",
  "a promise of a disposable",
  "a promise of closing()",
  "an async stack",
]) {
  test(`sync code closes ${name} that it refuses`, async () => {
    const stack = new ResourceStack();
    const refusals = [
      (thing) => stack.enterContext(thing),
      (thing) => stack.use(thing),
      (thing) => stack.enterIf(true, () => thing),
      withContext,
    ];
    for (const refuse of refusals) await expectClosed(openThings[name], refuse, TypeError);
  });
}
