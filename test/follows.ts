import { expect, test } from "vitest";
import { thrown } from "./support.js";

/**
 * Each case is the advice, a program that must get it, and that program after it has followed the advice.
 * Both get a stack from `run`, and `done`: the cleanup or the work that the program is after, which must then run once.
 */
export function follows(run, cases) {
  for (const [advice, mistake, mended] of cases) {
    test(advice, async () => {
      const { message } = await thrown(() => run((stack) => mistake(stack, () => {})));
      expect(message).toContain(advice);
      let calls = 0;
      await run((stack) => mended(stack, () => void calls++));
      expect(calls).toBe(1);
    });
  }
}
