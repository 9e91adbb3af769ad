// The behaviour tests among other people's code: a replaced Promise, and compilers that lower ours and the user's.
import { join } from "node:path";
import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { installed } from "../extras.js";
import { secondCopyIn } from "../second-copy.js";
import { expectPassed, suite } from "./suite.js";
import { consumer, requireTool, run, write } from "./tools.js";

const replacements = {
  Bluebird: `globalThis.Promise = require(${JSON.stringify(installed("bluebird"))});`,
  "zone.js": `require(${JSON.stringify(installed("zone.js/bundles/zone-node.umd.js"))});`,
};

// One asks for the global class of promises, and one for the order of native microtasks.
const NATIVE_ONLY = /entered and exited by hand: got false|^enterAll > enters concurrently/;
// A lowered function looks like a plain one, so it is refused only once it has been called, and in other words.
// And esbuild's async generators forget the value of `return()` at an `await` in a `finally` block.
const UNLOWERED_ONLY = {
  es2017:
    /^suppress refuses a generator function|use asyncContextManager\/|^a decorated async generator > enters nothing.*\[object/,
  es2016:
    /^suppress refuses a generator function|^constructors > .*async|^sync code > .*got an async (manager|factory)|^a decorated async generator > enters nothing.*\[object/,
};

describe.each(["Node 16", "Node 20", "Node 26"])("%s", (runtime) => {
  describe.each(Object.entries(replacements))("with the Promise of %s", (name, replace) => {
    const tests = write("replaced.cjs", suite("cjs", true));
    test.each([
      ["before", ""],
      ["after", 'require("resource-stack");'],
    ])("put in place %s we load", (when, first) => {
      const program = write(`${name}-${when}.cjs`, `${first}${replace} require(${JSON.stringify(tests)});`);
      expectPassed(run(runtime, program), NATIVE_ONLY);
    });
  });

  describe.each(["es2017", "es2016"])("with everything lowered to %s", (target) => {
    const alias = Object.fromEntries(
      [
        ["", "index"],
        ["/ponyfill", "ponyfill"],
        ["/polyfill", "polyfill"],
      ].map(([entry, file]) => [
        `resource-stack${entry}`,
        join(consumer, `node_modules/resource-stack/dist/${file}.js`),
      ]),
    );
    alias.vitest = "./test/compat/fixtures/harness.ts";
    test.each([false, true])("polyfill: %s", (polyfill) => {
      const program = suite("cjs", polyfill, "console.log", { target, alias, external: [] });
      expectPassed(run(runtime, write(`${target}.cjs`, program)), UNLOWERED_ONLY[target]);
    });
  });
});

const decorated = `
  const { asyncTransaction, contextDecorator } = require("resource-stack");
  const log = [];
  const saving = contextDecorator(() => asyncTransaction({ begin: () => log.push("begin"), commit: () => log.push("commit"), rollback: () => log.push("rollback") }));
  class Table { async *rows(first = 1) { yield log.push("row"); } async save({ id }) { log.push("save"); } }
  (async () => {
    for await (const _ of saving(Table.prototype.rows)());
    for await (const _ of saving(async function* () { yield log.push("row"); })());
    await saving(Table.prototype.save)({});
    await saving(async () => log.push("save"))();
  })().then(() => console.log(log.join(" ")), (error) => console.log(log.join(" "), error.message));`;

describe.each(["es2017", "es2016"])("decorated functions lowered to %s", (target) => {
  test.each(
    Object.entries({
      tsc: () => ts.transpile(decorated, { target }),
      esbuild: () => transformSync(decorated, { target }).code,
      SWC: () => requireTool("@swc/core").transformSync(decorated, { jsc: { target } }).code,
    }),
  )("by %s work inside their context", (name, compile) => {
    expect(run("Node 20", write(`decorated-${name}.cjs`, compile()))).toBe(
      "begin row commit begin row commit begin save commit begin save commit",
    );
  });

  test("and minified are refused before anything commits", () => {
    const { code } = transformSync(decorated, { target, minify: true, format: "cjs" });
    expect(run("Node 20", write("decorated-minified.cjs", code))).toMatch(
      /^contextDecorator\(\) got an async context.*enter the context inside the function/,
    );
  });
});

test.each(["Node 14", "Node 20", "Node 26"])(
  "on %s, errors of compiled `using` and of a second copy are SuppressedErrors",
  (runtime) => {
    const program = `
    import { dispose, SuppressedError } from "resource-stack/ponyfill";
    const other = ${secondCopyIn(join(consumer, "suppressed-copy"))};
    const fail = () => { throw new Error(); };
    const blocks = [() => { using _ = { [dispose]: fail }; fail(); }, () => other.ResourceStack.run((stack) => fail(stack.defer(fail))), fail];
    console.log(blocks.map((block) => { try { block(); } catch (error) { return error instanceof SuppressedError; } }).join());`;
    expect(run(runtime, write("suppressed.mjs", transformSync(program, { target: "es2022" }).code))).toBe(
      "true,true,false",
    );
  },
);
