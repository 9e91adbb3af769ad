// The part of vitest that the bundled tests use. The first failure ends the process, and so does a promise that hangs.
import assert from "node:assert";
import { expect as plainExpect } from "../compat/fixtures/harness.js";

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
    toContain: (part) => assert(actual.includes(part)),
    toThrow: (pattern) => assert.throws(actual, (error) => !pattern || error.message.match(pattern) !== null),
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

export async function main() {
  let running;
  process.on("exit", (code) => code && console.error(`Failed: ${running}`));
  for (const [name, body] of steps) {
    running = name;
    await body();
  }
  process.exit();
}
