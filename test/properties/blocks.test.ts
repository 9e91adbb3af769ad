// The four promises, over random trees of stacks, children and blocks. vitest fails the run on any unhandled rejection.
import fc from "fast-check";
import * as library from "resource-stack";
import { expect, test } from "vitest";
import { NESTING, newSteps, SIMPLE } from "./new-steps.js";
import { play, trees } from "./trees.js";

test.each([
  ["stacks, children and blocks", trees(), undefined],
  ["items, readers, graces and keys", trees(SIMPLE, NESTING), newSteps],
])(
  "with %s, nothing leaks, is lost, commits on a guess, closes under running work or hangs",
  async (_, programs, extend) => {
    const property = fc.asyncProperty(
      fc.scheduler(),
      programs,
      fc.constantFrom(0, 1, Infinity),
      async (scheduler, program, idle) => {
        const clock = {
          pause: () => scheduler.schedule(Promise.resolve()),
          timeout: () => 0,
          idle,
          waitFor: (promise) => scheduler.waitFor(promise),
        };
        expect((await play(library, clock, program, extend)).faults).toEqual([]);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 3000), timeout: 5000 });
  },
);
