// What crashes, loggers and test runners show of errors that were joined.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { consumer, fixture, NODES, RUNTIMES, tool, write } from "./tools.js";

write("joined-errors.cjs", fixture("joined-errors.cjs"));
const PRELUDE = `const { insertRow, rollBack, withFailingCleanup, failItems } = require("./joined-errors.cjs");`;
const from = (name) => `require(${JSON.stringify(resolve("node_modules", name))})`;

/** All that a program prints, however it ends. */
function outputOf(runtime, ...args) {
  const [command, ...flags] = RUNTIMES[runtime];
  const env = {
    ...process.env,
    NO_COLOR: "1",
    FORCE_COLOR: undefined,
    DENO_NO_UPDATE_CHECK: "1",
    DO_NOT_TRACK: "1",
  };
  const options = { cwd: consumer, encoding: "utf8", maxBuffer: 1e9, env };
  const { stdout, stderr } = spawnSync(command, [...flags, ...args], options);
  // Crashes and runners quote the source, where the words stand too.
  return (stdout + stderr).replace(/^.*failure\(.*$/gm, "");
}

const printed = (runtime, code) => outputOf(runtime, write("joined.cjs", `${PRELUDE}\n${code}`));
const missing = (output, words) => words.filter((word) => !output.includes(word));

const MESSAGES = ["insert failed", "disk full", "rollback failed"];
const TRACES = [...MESSAGES, "E_INSERT", "E_DISK", "E_ROLLBACK", "at insertRow", "rollBack"];
const items = (count, word) => Array.from({ length: count }, (_, i) => word(i));
const ITEM_MESSAGES = items(30, (i) => `item ${i} failed`);
const ITEM_CODES = items(30, (i) => `E_${i}_ITEM`);

const BOTH = "(async () => withFailingCleanup(insertRow))()";
// Node 14 only warns of a rejection.
const CRASH = "(error) => setTimeout(() => { throw error; })";

describe.each([...NODES.map((version) => `Node ${version}`), "Deno", "Bun"])("on %s", (runtime) => {
  test("console.error shows each error with its fields and its cause", () => {
    const words = [...MESSAGES, "E_INSERT", "E_DISK", "E_ROLLBACK", "orders", "insertRow"];
    expect(missing(printed(runtime, `${BOTH}.catch(console.error)`), words)).toEqual([]);
    expect(missing(printed(runtime, "failItems(30).catch(console.error)"), ITEM_CODES)).toEqual([]);
  });

  test("a crash shows each error", () => {
    // Bun's prints the message and the frames, and Deno's prints no fields, even of one error.
    const words = { Bun: [...MESSAGES, "insertRow"], Deno: TRACES }[runtime] ?? [...TRACES, "orders"];
    expect(missing(printed(runtime, `${BOTH}.catch(${CRASH})`), words)).toEqual([]);
    if (runtime !== "Bun")
      expect(missing(printed(runtime, `failItems(30).catch(${CRASH})`), ITEM_CODES)).toEqual([]);
  });
});

test("a crash shows more errors than Node prints of a list", () => {
  expect(
    missing(
      printed("Node 20", "failItems(300)"),
      items(300, (i) => `E_${i}_ITEM`),
    ),
  ).toEqual([]);
});

describe.each(
  Object.entries({
    tsc: (source) => ts.transpile(source, { target: "es2020", module: "commonjs" }),
    esbuild: (source) => transformSync(source, { loader: "ts", target: "node14" }).code,
  }),
)("`using`, compiled by %s, with the polyfill", (_, compile) => {
  // The polyfill comes before the compiler's helpers, as it does in any file but the one that requires it.
  const block = `require("resource-stack/polyfill");
    ${compile("function block() { using _ = { [Symbol.dispose]: rollBack }; insertRow(); }")}`;

  test.each(["Node 14", "Node 16", "Node 20", "Node 22"])("shows both errors on %s", (runtime) => {
    const words = [...TRACES, "orders"];
    expect(missing(printed(runtime, `${block}\nblock();`), words)).toEqual([]);
    const logged = printed(runtime, `${block}\ntry { block(); } catch (error) { console.error(error); }`);
    expect(missing(logged, words)).toEqual([]);
  });

  test("quotes both in the message", () => {
    expect(
      printed("Node 20", `${block}\ntry { block(); } catch (error) { console.log(error.message); }`),
    ).toBe("rollback failed (suppressed: insert failed: disk full)\n");
  });
});

describe.each(["Node 20", "Node 26"])("loggers on %s", (runtime) => {
  test("pino logs each error as it would log it alone", () => {
    const program = `const log = ${from("pino")}();
      failItems(30).catch((error) => ${BOTH}.catch((both) => {
        for (const each of [both, both.suppressed, both.error, error]) log.error(each);
      }));`;
    const [both, first, second, thirty] = printed(runtime, program)
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).err);
    expect(first).toMatchObject({ code: "E_INSERT", message: "insert failed: disk full" });
    expect(both.aggregateErrors).toEqual([first, second]);
    expect(thirty.aggregateErrors.map(({ code }) => code)).toEqual(ITEM_CODES);
  });

  test.each([
    [
      "winston",
      `const { createLogger, format, transports } = ${from("winston")};
       const log = createLogger({ format: format.combine(format.errors({ stack: true }), format.json()), transports: new transports.Console() });`,
    ],
    ["bunyan", `const log = ${from("bunyan")}.createLogger({ name: "test" });`],
  ])("%s shows each trace and code", (_, setup) => {
    expect(missing(printed(runtime, `${setup} ${BOTH}.catch((error) => log.error(error))`), TRACES)).toEqual(
      [],
    );
  });
});

describe("a failed assertion beside a failed cleanup", () => {
  const ROWS = 40;
  const ROWS_OF = `const rows = (word) => Array.from({ length: ${ROWS} }, (_, i) => word + "-" + i + "-row")`;
  const tests = (assertion) => `${PRELUDE} ${ROWS_OF};
    test("assertion", () => withFailingCleanup(() => ${assertion}));
    test("cause", () => withFailingCleanup(insertRow));
    test("items", () => failItems(30));`;
  const toEqual = `expect(rows("got")).toEqual(rows("wanted"))`;
  const deepEqual = `require("assert").deepStrictEqual(rows("got"), rows("wanted"))`;
  const words = [
    ...items(ROWS, (i) => `got-${i}-row`),
    ...items(ROWS, (i) => `wanted-${i}-row`),
    ...MESSAGES,
    ...ITEM_MESSAGES,
  ];

  test("keeps its whole diff in vitest", () => {
    const load = `import { createRequire } from "node:module"; const require = createRequire(import.meta.url);`;
    write("joined.vitest.test.mjs", load + tests(toEqual));
    const vitest = resolve("node_modules/vitest/vitest.mjs");
    expect(missing(outputOf("Node 20", vitest, "run", "--globals", "joined.vitest"), words)).toEqual([]);
  });

  test("keeps its whole diff in Jest", () => {
    const config = {
      rootDir: consumer,
      transform: {},
      testMatch: [write("joined.jest.cjs", tests(toEqual))],
    };
    const output = outputOf("Node 20", tool("jest/bin/jest.js"), "--config", JSON.stringify(config));
    expect(missing(output, words)).toEqual([]);
  });

  describe.each(["Node 20", "Node 26"])("on %s", (runtime) => {
    test.each(["spec", "tap"])("keeps its whole diff in node:test's %s report", (reporter) => {
      const file = write("joined.node.cjs", `const { test } = require("node:test"); ${tests(deepEqual)}`);
      const output = outputOf(runtime, "--test", `--test-reporter=${reporter}`, file);
      // Node 20 leaves rows out of the diff of an assertion alone, too.
      const shownAlone = printed(
        runtime,
        `${ROWS_OF}; try { ${deepEqual} } catch (error) { console.log(error.message); }`,
      );
      const rows = shownAlone.match(/\w+-\d+-row/g);
      expect(rows.length).toBeGreaterThanOrEqual(ROWS);
      expect(missing(output, [...rows, ...MESSAGES, ...ITEM_MESSAGES])).toEqual([]);
    });
  });
});

test("the files in a trace have names that say what they hold", () => {
  const files = readdirSync(join(consumer, "node_modules/resource-stack/dist")).filter((name) =>
    /\.c?js$/.test(name),
  );
  expect(files.filter((name) => !/^[a-z-]+\.c?js$/.test(name) || name.startsWith("chunk"))).toEqual([]);
  expect(printed("Node 20", "withFailingCleanup(insertRow)")).toContain("resource-stack/dist/engine.cjs");
});
