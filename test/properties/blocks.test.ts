// The four promises, over random trees of stacks, children and blocks. vitest fails the run on any unhandled rejection.
import fc from "fast-check";
import * as library from "resource-stack";
import { expect, test } from "vitest";
import { play, trees } from "./trees.js";

test("nothing leaks, is lost, commits on a guess, closes under running work or hangs", async () => {
  const property = fc.asyncProperty(fc.scheduler(), trees(), async (scheduler, program) => {
    const clock = {
      pause: () => scheduler.schedule(Promise.resolve()),
      timeout: () => 0,
      waitFor: (promise) => scheduler.waitFor(promise),
    };
    expect((await play(library, clock, program)).faults).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 3000), timeout: 5000 });
});
