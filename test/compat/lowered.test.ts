// The behaviour tests, as they are written, against the library lowered and minified by a user's build.
import { readFileSync } from "node:fs";
import { build, transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { expectPassedBut, suite } from "./suite.js";
import { consumer, requireTool, run, tool, write } from "./tools.js";

const babel = (source) =>
  requireTool("@babel/core").transformSync(source, {
    configFile: false,
    presets: [[tool("@babel/preset-env"), { targets: { ie: "11" }, modules: false }]],
  }).code;

const LOSES_RETURN = {
  "Its async generators forget the value of `return()` at an `await` in a `finally` block.": [
    "a decorated async generator > enters nothing if never started, and exits as unknown if abandoned",
  ],
};

const EXCUSES = {
  "SWC for ES5": {
    ...LOSES_RETURN,
    "It rewrites `typeof` so as to read a property, which throws for a revoked proxy.": [
      "outcomes, sync > errors that cannot be printed or inspected are kept too",
      "outcomes, async > errors that cannot be printed or inspected are kept too",
      "errors that lead back to their own chain, or throw when read, still have a trace",
    ],
  },
  "esbuild for ES2015": LOSES_RETURN,
};

const compilers = {
  "Babel for ES5": babel,
  "SWC for ES5": (source) => requireTool("@swc/core").transformSync(source, { jsc: { target: "es5" } }).code,
  "tsc for ES2015": (source) => ts.transpile(source, { target: "es2015", module: "es2020" }),
  "esbuild for ES2015": (source) => transformSync(source, { target: "es2015" }).code,
};

describe.each(Object.entries(compilers))("lowered by %s", (name, compile) => {
  const lowered = new Map();
  const lower = {
    name: "lower",
    setup: ({ onLoad }) =>
      onLoad({ filter: /resource-stack.dist/ }, ({ path }) => {
        if (!lowered.has(path)) lowered.set(path, compile(readFileSync(path, "utf8")));
        return { contents: lowered.get(path) };
      }),
  };

  async function bundled(contents) {
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: consumer },
      plugins: [lower],
      bundle: true,
      minify: true,
      lineLimit: 200,
      target: "es2020",
      format: "esm",
      write: false,
    });
    return write("lowered.mjs", outputFiles[0].text);
  }

  test.each([
    ["Node 16", false],
    ["Node 16", true],
    ["Node 26", false],
  ])("the behaviour tests on %s, polyfill: %s", async (runtime, polyfill) => {
    expectPassedBut(run(runtime, await bundled(suite("esm", polyfill))), EXCUSES[name]);
  });

  test("the polyfill reaches native iterators, but no async ones, and no other object", async () => {
    const program = `import "resource-stack/polyfill";
      const values = [[].values(), (function* () {})(), (async function* () {})(), {}, () => {}];
      console.log(values.map((value) => Symbol.dispose in value || Symbol.asyncDispose in value).join());`;
    expect(run("Node 16", await bundled(program))).toBe("true,true,false,false,false");
  });

  test("an async method that uses `super` works in its context, or is refused with advice that works", () => {
    const program = `
      const { asyncTransaction, contextDecorator, withAsyncContext } = require("resource-stack");
      const log = [];
      const saving = () => asyncTransaction({ commit: () => log.push("commit"), rollback: () => log.push("rollback") });
      class Base { save() { log.push("save"); } }
      class Table extends Base {
        async save() { await 0; super.save(); }
        async advised() { await withAsyncContext(saving(), async () => { await 0; super.save(); }); }
      }
      Table.prototype.save = contextDecorator(saving)(Table.prototype.save);
      (async () => {
        try {
          await new Table().save();
        } catch (error) {
          if (!error.message.endsWith("enter the context inside the function")) throw error;
          await new Table().advised();
        }
        console.log(log.join());
      })();`;
    expect(run("Node 20", write("super.cjs", compile(program)))).toBe("save,commit");
  });
});
