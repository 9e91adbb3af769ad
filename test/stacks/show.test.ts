import { expect, test } from "vitest";
import { describeBoth } from "../support.js";

describeBoth("what a printer is given", ({ Stack }) => {
  test("has the name of the stack's class, for a child too", () => {
    for (const stack of [new Stack(), new Stack().child()])
      expect(stack[Symbol.for("nodejs.util.inspect.custom")]().constructor.name).toBe(Stack.name);
  });
});
