// What src/node/internals/ relies on still holds, on each Node. From the source, since no entry exports these files.
import { readdirSync, readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { buildSync } from "esbuild";
import { ESLint } from "eslint";
import ts from "typescript-eslint";
import { describe, expect, test } from "vitest";
import noInternals from "../../.ci/no-internals.js";
import { fixture, NODES, run, write } from "./tools.js";

const FOLDER = "src/node/internals";
/** These serve the other files, and rely on nothing themselves. */
const TOOLS = ["hidden-symbol", "runtime"];
const subjects = readdirSync(FOLDER)
  .map((file) => basename(file, ".ts"))
  .filter((name) => !TOOLS.includes(name));

const EVERY_NODE = NODES.map((version) => `Node ${version}`);
/** The two packages do not load on Node 14. */
const RUNS_ON = { "deno-errors": ["Deno"], "fake-timers": EVERY_NODE.slice(1), winston: EVERY_NODE.slice(1) };

const { outputFiles } = buildSync({
  stdin: { contents: subjects.map((name) => `export * from "./${name}.ts";`).join(""), resolveDir: FOLDER },
  bundle: true,
  write: false,
  platform: "node",
  target: "node14",
});
const bundle = write("internals/bundle.cjs", outputFiles[0].text);
const checks = write("internals/checks.cjs", fixture("internals.cjs"));

describe.each(subjects)("%s", (name) => {
  test.each(RUNS_ON[name] ?? EVERY_NODE)("still matches on %s", (runtime) => {
    expect(run(runtime, checks, bundle, resolve("."), name)).toBe("");
  });

  test("is listed, and says what it relies on, what that buys, and what happens without it", () => {
    const text = readFileSync(`${FOLDER}/${name}.ts`, "utf8");
    expect(readFileSync("docs/maintainers/internals.md", "utf8")).toContain(`| \`${name}\` |`);
    expect(text).toMatch(/^\/\/ Relies on: .*\n(\/\/.*\n)*\/\/ Buys: .*\n(\/\/.*\n)*\/\/ Without it: /);
  });
});

describe("the guard", () => {
  const eslint = new ESLint({
    overrideConfigFile: true,
    overrideConfig: {
      languageOptions: { parser: ts.parser },
      plugins: { local: { rules: { guard: noInternals } } },
      rules: { "local/guard": "error" },
    },
  });
  const rulesBrokenBy = async (code) => (await eslint.lintText(code))[0].messages.map(({ ruleId }) => ruleId);

  test.each([
    "socket._handle",
    'socket["_handle"]',
    "const { _handle } = socket",
    '"_handle" in socket',
    'Reflect.get(socket, "_handle")',
    "interface Socket { _handle: unknown }",
    "socket.parser",
    "run({ breakOnSigint: true })",
    "Object.getOwnPropertySymbols(worker)",
    'Symbol.for("signal-exit emitter")',
    "String(listener)",
    'import { hidden } from "../internals/hidden-symbol.js"',
  ])("refuses %s", async (code) => {
    expect(await rulesBrokenBy(code)).toEqual(["local/guard"]);
  });

  test.each(["socket.pending", "(_event) => {}", 'Symbol.for("resource-stack.dying")', "String(signal)"])(
    "allows %s",
    async (code) => {
      expect(await rulesBrokenBy(code)).toEqual([]);
    },
  );

  test("covers /node, but for that folder", async () => {
    const isOn = async (path) =>
      !!(await new ESLint().calculateConfigForFile(path)).rules["local/no-internals"];
    expect([await isOn("src/node/serving/index.ts"), await isOn(`${FOLDER}/terminal.ts`)]).toEqual([
      true,
      false,
    ]);
  });
});
