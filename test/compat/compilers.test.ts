import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { fixture, requireTool, run, tool, write } from "./tools.js";

const program = fixture("using.mjs");
const expected = "value commit value rollback SuppressedError cleanup body sync async";

const compilers = {
  tsc: (source, esm) => ts.transpile(source, { target: "es2020", module: esm ? "es2020" : "commonjs" }),
  esbuild: (source, esm) =>
    transformSync(source, { loader: "ts", target: "node14", format: esm ? "esm" : "cjs" }).code,
  Babel: (source, esm) =>
    requireTool("@babel/core").transformSync(source, {
      filename: "using.ts",
      configFile: false,
      presets: [
        [tool("@babel/preset-env"), { targets: { node: "14" }, modules: esm ? false : "cjs" }],
        tool("@babel/preset-typescript"),
      ],
    }).code,
  SWC: (source, esm) =>
    requireTool("@swc/core").transformSync(source, {
      jsc: { parser: { syntax: "typescript" }, target: "es2020" },
      module: { type: esm ? "es6" : "commonjs" },
    }).code,
};

describe.each(Object.entries(compilers))("%s", (name, compile) => {
  describe.each(["mjs", "cjs"])("as .%s", (extension) => {
    const build = (suffix, source) =>
      write(`${name}${suffix}.${extension}`, compile(source, extension === "mjs"));

    test.each(["Node 14", "Node 20", "Node 26"])("runs on %s", (runtime) => {
      expect(run(runtime, build("", program))).toBe(`${expected} iterator`);
    });

    test("with no polyfill", () => {
      const file = build("-bare", program.replace('import "resource-stack/polyfill";', ""));
      expect(run("Node 20", file)).toBe(expected);
      if (name === "esbuild" || name === "Babel") expect(run("Node 14", file)).toBe(expected);
      else expect(run("Node 14", file)).toMatch(/Symbol.dispose is not defined/);
    });
  });
});

test.each(["Node 24.10", "Node 24", "Node 26", "Bun", "Deno"])("uncompiled on %s", (runtime) => {
  expect(run(runtime, write("using.mjs", program))).toBe(`${expected} iterator`);
});
