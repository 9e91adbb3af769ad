// /node under the fake timers of the real Jest and vitest, switched on before the package loads and after.
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { consumer, fixture, run, tool, write } from "./tools.js";

const TESTS = fixture("fake-timers.cjs").match(/^ {2}test\(/gm).length;

function expectPassed(output, files) {
  const { numPassedTests } = JSON.parse(output.slice(output.indexOf("{")));
  expect(numPassedTests).toBe(files * TESTS);
}

describe.each(["Node 20", "Node 26"])("on %s", (runtime) => {
  test("Jest", () => {
    write("faked/suite.cjs", fixture("fake-timers.cjs"));
    for (const first of [true, false])
      write(`faked/jest/${first}.test.js`, `require("../suite.cjs")(globalThis, jest, require, ${first});`);
    const config = { rootDir: join(consumer, "faked/jest"), transform: {}, testTimeout: 2500 };
    const args = ["--json", "--runInBand", "--forceExit", "--config", JSON.stringify(config)];
    expectPassed(run(runtime, tool("jest/bin/jest.js"), ...args), 2);
  });

  test("vitest, with `import` and with `require`", () => {
    write("faked/suite.cjs", fixture("fake-timers.cjs"));
    for (const first of [true, false]) {
      for (const [build, load] of Object.entries({ esm: "(name) => import(name)", cjs: "require" })) {
        const source = `
          import { createRequire } from "module";
          const require = createRequire(import.meta.url);
          require("../suite.cjs")(globalThis, vi, ${load}, ${first});`;
        write(`faked/vitest/${build}-${first}.test.mjs`, source);
      }
    }
    const args = ["run", "--globals", "--reporter=json", "--testTimeout=2500", "--root=faked/vitest"];
    expectPassed(run(runtime, resolve("node_modules/vitest/vitest.mjs"), ...args), 4);
  });
});
