// The part of vitest that the bundled tests use. The first failure ends the process, and so does a promise that hangs.
import assert from "node:assert";
import { writeFileSync } from "node:fs";
import { expect as plainExpect } from "../compat/fixtures/harness.js";

const IDLE_MS = 300;

const steps = [];

/** The rows of a table that is written as a template, with its heading in the first string. */
function rowsOf([heading], cells) {
  const keys = heading.match(/\w+/g);
  const rows = [];
  while (cells.length > 0) rows.push(Object.fromEntries(keys.map((key) => [key, cells.shift()])));
  return rows;
}

function withEach(declare) {
  const each =
    (table, ...cells) =>
    (name, body) => {
      for (const row of table.raw ? rowsOf(table, cells) : table)
        declare(name, () => body(...(Array.isArray(row) ? row : [row])));
    };
  return Object.assign(declare, { each });
}

export const describe = withEach((_, body) => body());
export const test = withEach((name, body) => steps.push([name, body]));

/** What `body` returns to undo its work is not called, so that lasts for the rest of the stage. */
export function beforeAll(body) {
  steps.push(["beforeAll", body]);
}

export const vi = { stubGlobal: (name, value) => (globalThis[name] = value) };

export function expect(actual) {
  const matchers = {
    ...plainExpect(actual),
    toBeLessThan: (limit) => assert(actual < limit),
    toBeGreaterThan: (limit) => assert(actual > limit),
    toHaveLength: (length) => assert.strictEqual(actual.length, length),
    toContain: (part) => assert(actual.includes(part)),
    toThrow: (expected = Error) =>
      assert.throws(actual, (error) => {
        if (typeof expected === "function") return error instanceof expected;
        return typeof expected === "string" ? error.message.includes(expected) : expected.test(error.message);
      }),
    toMatchObject(expected) {
      if (Object(expected) !== expected) return assert.strictEqual(actual, expected);
      for (const key in expected) expect(actual[key]).toMatchObject(expected[key]);
    },
  };
  const negated = Object.entries(matchers).map(([name, matcher]) => [
    name,
    (expected) => assert.throws(() => matcher(expected)),
  ]);
  return { ...matchers, not: Object.fromEntries(negated) };
}

async function run(name, body) {
  // With nothing left to run, a test may still wait for a timer that keeps no process alive.
  let timer;
  const onIdle = () => (timer = setTimeout(assert.fail, IDLE_MS, `${name}: it hangs`));
  process.once("beforeExit", onIdle);
  await body();
  process.off("beforeExit", onIdle);
  clearTimeout(timer);
}

/** Runs the tests whose numbers are in `TESTS`. Without that it runs all, and reports which mutants each one reaches. */
export async function main() {
  const wanted = process.env.TESTS?.split(",").map(Number);
  const stryker = globalThis.__stryker__;
  const tests = [];
  for (const [index, [name, body]] of steps.entries()) {
    if (wanted && !wanted.includes(index) && name !== "beforeAll") continue;
    const start = performance.now();
    stryker.currentTestId = `${process.env.STAGE}:${index}`;
    await run(name, body);
    tests.push({ id: stryker.currentTestId, name, timeSpentMs: performance.now() - start });
  }
  if (!wanted) writeFileSync(process.env.REPORT, JSON.stringify({ tests, ...stryker.mutantCoverage }));
  process.exit();
}
