// The joined errors that runtimes, compilers and other polyfills make, and the traces that our own errors do without.
import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { installed } from "../extras.js";
import { requireTool, run, RUNTIMES, tool, write } from "./tools.js";

const from = (name) => `require(${JSON.stringify(installed(name))})`;
const FAIL = "const fail = (message) => () => { throw new Error(message); };";
const USING = `function block() { using _ = { [Symbol.dispose]: fail("newer") }; fail("older")(); }`;
const babel = requireTool("@babel/core");

/** The helper of Babel's first `using`, which it still ships. */
const oldBabel = `${babel.buildExternalHelpers(["dispose"], "var")};
  const block = () => { try { fail("newer")(); } catch (error) { babelHelpers.dispose([{ d: fail("older") }], error, true); } };`;

const compiled = {
  tsc: () => ts.transpile(USING, { target: "es2020" }),
  tslib: () =>
    ts
      .transpile(`${USING} export {};`, { target: "es2020", module: "commonjs", importHelpers: true })
      .replace('"tslib"', JSON.stringify(tool("tslib"))),
  esbuild: () => transformSync(USING, { target: "node14" }).code,
  Babel: () =>
    babel.transformSync(USING, {
      configFile: false,
      plugins: [tool("@babel/plugin-transform-explicit-resource-management")],
    }).code,
  SWC: () =>
    requireTool("@swc/core").transformSync(USING, {
      jsc: { parser: { syntax: "typescript" }, target: "es2020" },
    }).code,
  async oxc() {
    const { build } = requireTool("rolldown");
    const input = write("using-for-oxc.js", `${USING} globalThis.block = block;`);
    const { output } = await build({
      input,
      transform: { target: "node14" },
      output: { format: "iife" },
      write: false,
    });
    return output[0].code;
  },
};

const byStack = (Stack) =>
  `function block() { const stack = new (${Stack})(); stack.defer(fail("newer")); stack.defer(fail("older")); stack.dispose(); }`;

const others = {
  ...compiled,
  "old Babel": () => oldBabel,
  "old Babel, minified": () =>
    transformSync(`${oldBabel} globalThis.block = block;`, { minify: true, format: "iife" }).code,
  "core-js": () => byStack(from("core-js/actual/disposable-stack")),
  disposablestack: () => byStack(from("disposablestack/DisposableStack/implementation")),
  "whatwg-node": () => byStack(`${from("@whatwg-node/disposablestack")}.DisposableStack`),
};

/** What `read` gives for the error of the `block` in `code`. */
function read(runtime, code, read, prelude = "") {
  const program = `${prelude} const lib = require("resource-stack"); ${FAIL} ${code}
    try { block(); } catch (error) { console.log(JSON.stringify(${read})); }`;
  return JSON.parse(run(runtime, write("joined-by-others.cjs", program)));
}

const MESSAGES = "lib.errorsOf(error).map((each) => each.message)";

test.each(Object.keys(others))("errorsOf reads the joined error of %s", async (name) => {
  expect(read("Node 20", await others[name](), MESSAGES)).toEqual(["older", "newer"]);
});

test("errorsOf reads the runtime's joined error, also from another realm", () => {
  const inRealm = `const block = () => require("vm").runInNewContext(${JSON.stringify(`${FAIL} ${USING} block()`)});`;
  for (const code of [USING, inRealm]) expect(read("Node 26", code, MESSAGES)).toEqual(["older", "newer"]);
});

test("old Babel's error is still a joined one once a generator manager has given it a message", () => {
  const code = `const inner = (() => { ${oldBabel} return block; })();
    const block = () => lib.withContext(lib.contextManager(function* () { yield; inner(); })(), () => {});`;
  expect(read("Node 20", code, `[error.message, ...${MESSAGES}]`)).toEqual([
    "2 errors: [1] older; [2] newer",
    "older",
    "newer",
  ]);
});

test.each(Object.keys(compiled))("with the polyfill, the error of %s has both traces", async (name) => {
  const polyfill = 'require("resource-stack/polyfill");';
  const [message, stack] = read("Node 20", await compiled[name](), "[error.message, error.stack]", polyfill);
  expect(stack).toMatch(/Error: older\n +at [^]*Error: newer\n +at /);
  expect(message).toBe(["Babel", "oxc"].includes(name) ? "" : "2 errors: [1] older; [2] newer");
});

describe.each(Object.keys(RUNTIMES).filter((runtime) => runtime !== "Node 14"))("on %s", (runtime) => {
  test.each([
    ["reads the first frame", "(error, frames) => `${error} in ${frames[0].getFileName()}`"],
    ["always throws", "() => { throw new Error('no trace') }"],
  ])("our errors do not depend on an Error.prepareStackTrace that %s", (_, prepare) => {
    const program = `const { aborted, AsyncResourceStack } = require("resource-stack"); ${FAIL}
      const log = (error) => console.log(error.stack.split("\\n")[0]);
      const limit = Error.stackTraceLimit;
      async function main() {
        Error.prepareStackTrace = ${prepare};
        const wait = async (stack) => { await aborted(stack.signal); throw stack.signal.reason; };
        await AsyncResourceStack.run(wait, { timeout: 1 }).catch(log);
        log((await AsyncResourceStack.run((stack) => stack.signal)).reason);
        await AsyncResourceStack.run((stack) => { stack.defer(fail("newer")); fail("older")(); }).catch(log);
        console.log(Error.stackTraceLimit === limit);
      }
      main();`;
    expect(run(runtime, write("prepare-stack-trace.cjs", program)).split("\n")).toEqual([
      "TimeoutError: The timeout of 1 ms is over",
      "AbortError: The stack is ending",
      "SuppressedError: 2 errors: [1] older; [2] newer",
      "true",
    ]);
  });
});
