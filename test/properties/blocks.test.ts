// The four promises, over random trees of stacks, children and blocks.
import fc from "fast-check";
import * as library from "resource-stack";
import { beforeAll, expect, test, vi } from "vitest";
import { FAR, play, trees } from "./trees.js";
import { stoppedTrees, workSteps, workTrees } from "./work-steps.js";

/** The timers that the library has set, and that have neither fired nor been cleared. */
const timers = new Set();

const crashes = [];

beforeAll(() => {
  for (const event of ["unhandledRejection", "uncaughtException"])
    process.on(event, (error) => crashes.push(`${event}: ${error}`));
  const { setTimeout, clearTimeout } = globalThis;
  vi.stubGlobal("setTimeout", (callback, ms, ...args) => {
    const timer = setTimeout(() => timers.delete(timer) && callback(...args), ms);
    timers.add(timer);
    return timer;
  });
  vi.stubGlobal("clearTimeout", (timer) => {
    timers.delete(timer);
    clearTimeout(timer);
  });
  return vi.unstubAllGlobals;
});

test.each([
  ["stacks, children and blocks", trees(), undefined],
  ["items, readers, graces and keys", workTrees(), workSteps],
  ["inner stacks in a task that is stopped", stoppedTrees(), workSteps],
])(
  "with %s, nothing leaks, is lost, commits on a guess, closes under running work, hangs or crashes",
  async (_, programs, extend) => {
    const property = fc.asyncProperty(
      fc.scheduler(),
      programs,
      fc.constantFrom(0, 0, 1, FAR),
      async (scheduler, program, idle) => {
        const before = timers.size;
        const clock = {
          pause: () => scheduler.schedule(Promise.resolve()),
          timeout: () => 0,
          idle,
          countTimers: () => timers.size - before,
          waitFor: (promise) => scheduler.waitFor(promise),
        };
        const { faults } = await play(library, clock, program, extend);
        // Node reports both kinds of crash before the next turn.
        await new Promise(setImmediate);
        expect([...faults, ...crashes.splice(0)]).toEqual([]);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 3000), timeout: 5000 });
  },
);
