// What crashes, loggers and test runners show of errors that were joined.
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { installed } from "../extras.js";
import { consumer, fixture, NODES, RUNTIMES, tool, write } from "./tools.js";

write("joined-errors.cjs", fixture("joined-errors.cjs"));
const PRELUDE = `const { insertRow, rollBack, withFailingCleanup, failItems, failWithSharedCause, failWithChainAsCause } =
  require("./joined-errors.cjs");`;
const from = (name) => `require(${JSON.stringify(installed(name))})`;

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
  // A file, since Node drops the rest of a crash report once a pipe is full.
  const log = write("joined.log", "");
  const fd = openSync(log, "a");
  spawnSync(command, [...flags, ...args], { cwd: consumer, env, stdio: ["ignore", fd, fd] });
  closeSync(fd);
  // Crashes and runners quote the source, where the words stand too.
  return readFileSync(log, "utf8").replace(/^.*failure\(.*$/gm, "");
}

const printed = (runtime, code) => outputOf(runtime, write("joined.cjs", `${PRELUDE}\n${code}`));
const missing = (output, words) => words.filter((word) => !output.includes(word));

const OWN_MESSAGES = ["insert failed", "rollback failed"];
const MESSAGES = [...OWN_MESSAGES, "disk full"];
const TRACES = [...MESSAGES, "E_INSERT", "E_DISK", "E_ROLLBACK", "at insertRow", "rollBack"];
const items = (count, word) => Array.from({ length: count }, (_, i) => word(i));
const ITEM_MESSAGES = items(30, (i) => `item ${i} failed`);
const ITEM_CODES = items(30, (i) => `E_${i}_ITEM`);

const BOTH = "(async () => withFailingCleanup(insertRow))()";
// Node 14 only warns of a rejection.
const CRASH = "(error) => setTimeout(() => { throw error; })";

const WINSTON = `const { createLogger, format, transports } = ${from("winston")};
  const log = createLogger({ format: format.combine(format.errors({ stack: true }), format.json()), transports: new transports.Console() });`;

function jest(file) {
  const config = { rootDir: consumer, transform: {}, testMatch: [file] };
  return outputOf("Node 20", tool("jest/bin/jest.js"), "--config", JSON.stringify(config));
}

const mocha = (file) => outputOf("Node 22", tool("mocha/bin/mocha.js"), file);

describe.each([...NODES.map((version) => `Node ${version}`), "Deno", "Bun"])("on %s", (runtime) => {
  test("console.error shows each error with its fields and its cause", () => {
    const words = [...MESSAGES, "E_INSERT", "E_DISK", "E_ROLLBACK", "orders", "insertRow"];
    expect(missing(printed(runtime, `${BOTH}.catch(console.error)`), words)).toEqual([]);
    expect(missing(printed(runtime, "failItems(30).catch(console.error)"), ITEM_CODES)).toEqual([]);
  });

  test("a crash shows each error", () => {
    // Bun's prints the message and the frames, and Deno's prints no fields, even of one error.
    const words = { Bun: [...OWN_MESSAGES, "insertRow"], Deno: TRACES }[runtime] ?? [...TRACES, "orders"];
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
    ).toBe("2 errors: [1] insert failed; [2] rollback failed\n");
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
    ["winston", WINSTON],
    ["bunyan", `const log = ${from("bunyan")}.createLogger({ name: "test" });`],
  ])("%s shows each trace and code", (_, setup) => {
    expect(missing(printed(runtime, `${setup} ${BOTH}.catch((error) => log.error(error))`), TRACES)).toEqual(
      [],
    );
  });
});

test("winston shows the other fields of the errors that errorsOf gives it", () => {
  const program = `${WINSTON} const { errorsOf } = require("resource-stack");
    ${BOTH}.catch((error) => errorsOf(error).forEach((each) => log.error(each)))`;
  expect(printed("Node 20", program)).toContain('"table":"orders"');
});

describe("a server tells its client the errors' messages, and not their causes", () => {
  test("Fastify", () => {
    const program = `const app = ${from("fastify")}().get("/", () => ${BOTH});
      app.inject("/").then((response) => console.log(response.body));`;
    expect(JSON.parse(printed("Node 20", program))).toEqual({
      statusCode: 500,
      error: "Internal Server Error",
      message: "2 errors: [1] insert failed; [2] rollback failed",
    });
  });

  test("graphql-js", () => {
    const program = `const { buildSchema, graphql } = require(${JSON.stringify(tool("graphql"))});
      graphql({ schema: buildSchema("type Query { row: Int }"), source: "{ row }", rootValue: { row: () => ${BOTH} } })
        .then((result) => console.log(JSON.stringify(result)));`;
    const output = printed("Node 20", program);
    expect(missing(output, MESSAGES)).toEqual(["disk full"]);
  });
});

describe.each(["failWithSharedCause", "failWithChainAsCause"])("%s, at ten times the size", (fail) => {
  const inProgram =
    (runtime, handler, setup = "") =>
    (count) =>
      printed(runtime, `${setup} ${fail}(${count}).catch(${handler})`);
  const inTest = (count) => write("growth.cjs", `${PRELUDE} it("fails", () => ${fail}(${count}));`);
  const printers = {
    "console.log": inProgram("Node 20", "console.log"),
    "a crash on Node 20": inProgram("Node 20", CRASH),
    "a crash on Node 26": inProgram("Node 26", CRASH),
    pino: inProgram("Node 20", "(error) => log.error(error)", `const log = ${from("pino")}();`),
    winston: inProgram("Node 20", "(error) => log.error(error)", WINSTON),
    Jest: (count) => jest(inTest(count)),
    Mocha: (count) => mocha(inTest(count)),
  };

  test.each(Object.keys(printers))("%s shows every error in about ten times the text", (name) => {
    const [small, large] = [30, 300].map((count) => printers[name](count));
    expect(
      missing(
        large,
        items(300, (i) => `item ${i} failed`),
      ),
    ).toEqual([]);
    expect(large.length / small.length).toBeLessThan(13);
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
    ...OWN_MESSAGES,
    ...ITEM_MESSAGES,
  ];

  test("keeps its whole diff in vitest", () => {
    const load = `import { createRequire } from "node:module"; const require = createRequire(import.meta.url);`;
    write("joined.vitest.test.mjs", load + tests(toEqual));
    const vitest = resolve("node_modules/vitest/vitest.mjs");
    expect(missing(outputOf("Node 20", vitest, "run", "--globals", "joined.vitest"), words)).toEqual([]);
  });

  test("keeps its whole diff in Jest", () => {
    const output = jest(write("joined.jest.cjs", tests(toEqual)));
    expect(missing(output, [...words, ...MESSAGES])).toEqual([]);
  });

  test.each(["", "the sum"])(
    "keeps its message, diff and line in Mocha, with chai and the label %j",
    (label) => {
      const source = `${PRELUDE} const { expect } = require(${JSON.stringify(tool("chai"))});
      function checkSum() { expect(41, ${JSON.stringify(label)}).to.equal(42); }
      it("body", () => withFailingCleanup(checkSum));
      it("cleanup", () => require("resource-stack").ResourceStack.run((stack) => insertRow(stack.defer(checkSum))));`;
      const [, body, cleanup] = mocha(write("joined.mocha.cjs", source)).split(/^ +\d\) \w+:$/m);
      const assertion = ["expected 41 to equal 42", "-41", "+42", "at checkSum"];
      expect(missing(body, [...assertion, "rollback failed", "rollBack"])).toEqual([]);
      expect(missing(cleanup, [...assertion, "insert failed", "disk full", "at insertRow"])).toEqual([]);
    },
  );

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
      // A TAP report shows no causes, even of one error.
      const messages = reporter === "tap" ? OWN_MESSAGES : MESSAGES;
      expect(missing(output, [...rows, ...messages, ...ITEM_MESSAGES])).toEqual([]);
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
