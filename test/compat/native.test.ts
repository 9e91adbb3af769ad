import fc from "fast-check";
import { expect, test } from "vitest";
import { fixture, run, write } from "./tools.js";

const step = fc.record({
  op: fc.constantFrom(
    ..."sync sync async async both fallback uncallable null null number defer defer adopt move nest end".split(
      " ",
    ),
  ),
  does: fc.constantFrom(..."nothing nothing throws ends registers resolves thenable rejects".split(" ")),
});
const programs = fc.sample(fc.record({ isAsync: fc.boolean(), steps: fc.array(step, { maxLength: 10 }) }), {
  seed: 1,
  numRuns: 5000,
});

test("the ponyfill and Node 26's classes agree on seeded programs, microtask for microtask", () => {
  const logs = JSON.parse(
    run(
      "Node 26",
      write("against-native.mjs", fixture("against-native.mjs")),
      write("programs.json", JSON.stringify(programs)),
    ),
  );
  expect(logs.length).toBe(programs.length);
  for (const [i, { ours, native }] of logs.entries())
    expect(ours, JSON.stringify(programs[i])).toEqual(native);
});
