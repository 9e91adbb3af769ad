// `import` and `require` give the same objects, under each runtime and test runner. bundlers.test.ts has the bundlers.
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { LONE_PROGRAMS } from "./lone-programs.js";
import { consumer, fixture, run, RUNTIMES, tool, write } from "./tools.js";

const entries = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).exports)
  .filter((path) => path !== "./package.json")
  .map((path) => `resource-stack${path.slice(1)}`);

/** The public names of each entry, and no others. */
const SAME = entries.map((entry) => {
  const names = entry.endsWith("/eslint") ? ["default"] : Object.keys(LONE_PROGRAMS[entry]).filter(Boolean);
  return Object.fromEntries(names.map((name) => [name, "same"]));
});

write("one-copy/compare.cjs", fixture("one-copy.cjs"));
write(
  "one-copy/required.cjs",
  `const all = [${entries.map((entry) => `require("${entry}")`)}];
  module.exports = (imported) =>
    ${JSON.stringify(entries)}.map((entry, i) => require("./compare.cjs")(entry, imported[i], all[i]));`,
);
const IMPORT = entries.map((entry, i) => `import * as entry${i} from "${entry}";`).join("\n");
const REQUIRE = 'import compare from "./required.cjs";';
const RESULT = `compare([${entries.map((_, i) => `entry${i}`)}])`;

describe.each([
  ["import", IMPORT + REQUIRE],
  ["require", REQUIRE + IMPORT],
])("%s first", (first, loads) => {
  const program = `${loads} console.log(JSON.stringify(${RESULT}));`;

  test.each(Object.keys(RUNTIMES))("on %s", (runtime) => {
    expect(JSON.parse(run(runtime, write(`one-copy/${first}.mjs`, program)))).toEqual(SAME);
  });

  test.each(["Node 20", "Node 26"])("under tsx on %s", (runtime) => {
    const args = [resolve("node_modules/tsx/dist/cli.mjs"), write(`one-copy/${first}.mts`, program)];
    expect(JSON.parse(run(runtime, ...args))).toEqual(SAME);
  });
});

test("`require` gives no name of its own, not even a hidden one", () => {
  const library = entries.filter((entry) => !entry.endsWith("/eslint"));
  const names = `${JSON.stringify(library)}.flatMap((entry) => Reflect.ownKeys(require(entry)).map(String))`;
  const shown = JSON.parse(run("Node 20", "--print", `JSON.stringify(${names})`));
  expect(shown.sort()).toEqual(
    SAME.flatMap(Object.keys)
      .filter((name) => name !== "default")
      .sort(),
  );
});

describe.each(["Node 20", "Node 26"])("on %s", (runtime) => {
  const check = (result) => `test("one copy", () => expect(${result}).toEqual(${JSON.stringify(SAME)}));`;
  const passedIn = (output) => JSON.parse(output.slice(output.indexOf("{"))).numPassedTests;

  function jest(environment, file, { flags = [], ...more }) {
    const testEnvironment = tool(`jest-environment-${environment}`);
    const config = { rootDir: join(consumer, "one-copy"), testMatch: [file], testEnvironment, ...more };
    const args = ["--json", "--runInBand", "--config", JSON.stringify(config)];
    return passedIn(run(runtime, ...flags, tool("jest/bin/jest.js"), ...args));
  }
  const ESM = { flags: ["--experimental-vm-modules"], transform: {} };

  test.each(["node", "jsdom"])("under Jest with CommonJS, in its %s environment", (environment) => {
    // Babel makes a `require` of each `import` there, so only the names are in question.
    const loads = entries.map((entry) =>
      entry.endsWith("/eslint") ? `{ default: require("${entry}").default }` : `require("${entry}")`,
    );
    const source = check(`require("./required.cjs")([${loads}])`);
    expect(jest(environment, write("one-copy/jest.cjs", source), {})).toBe(1);
  });

  test("under Jest with ES modules, in its node environment", () => {
    expect(jest("node", write("one-copy/jest.mjs", IMPORT + REQUIRE + check(RESULT)), ESM)).toBe(1);
  });

  test("under Jest with ES modules, in its jsdom environment with the condition `node`", () => {
    const file = write("one-copy/jest.mjs", IMPORT + REQUIRE + check(RESULT));
    expect(
      jest("jsdom", file, { ...ESM, testEnvironmentOptions: { customExportConditions: ["node"] } }),
    ).toBe(1);
  });

  test("under Jest with ES modules, in its jsdom environment, each entry works as a copy of its own", () => {
    const source = `${IMPORT + REQUIRE}
      test("two copies", () => {
        expect(entry0.ResourceStack.run((stack) => stack.use(new DisposableStack()).disposed)).toBe(false);
        expect(${RESULT}[0].ResourceStack).toBe("differs");
      });`;
    expect(jest("jsdom", write("one-copy/jsdom.mjs", source), ESM)).toBe(1);
  });

  test.each(["forks", "threads", "vmThreads"])("under vitest, in its pool %s", (pool) => {
    const source = `${IMPORT}
      import { createRequire } from "node:module";
      const compare = createRequire(import.meta.url)("./required.cjs");
      ${check(RESULT)}`;
    write("one-copy/vitest.test.mjs", source);
    const args = ["run", "--globals", "--reporter=json", "--root=one-copy", `--pool=${pool}`];
    expect(passedIn(run(runtime, resolve("node_modules/vitest/vitest.mjs"), ...args))).toBe(1);
  });
});
