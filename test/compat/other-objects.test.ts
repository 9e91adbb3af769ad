// Other people's objects and tools, against the packed package.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { consumer, run, tool, write } from "./tools.js";

describe("examples/stores", () => {
  const folder = join(consumer, "stores");

  beforeAll(() => {
    cpSync("examples/stores", folder, { recursive: true, filter: (path) => !path.includes("node_modules") });
    execFileSync("npm", ["ci", "--silent"], { cwd: folder });
    execFileSync("npm", ["run", "--silent", "build"], { cwd: folder, stdio: "inherit" });
  });

  describe.each(["Node 20", "Node 26"])("%s", (runtime) => {
    test.each(readdirSync("examples/stores/src"))("%s prints what its comments say", (name) => {
      const expected = readFileSync(join(folder, "src", name), "utf8").match(/(?<=\/\/ => ).*/g);
      expect(run(runtime, join(folder, "dist", name.replace(/ts$/, "js"))).split("\n")).toEqual(expected);
    });
  });
});

test("the manual's isTimeout knows our timeout under Jest", () => {
  const pages = ["docs/guide/3-commit-and-swallow.md", "docs/reference/managers.md"];
  for (const [i, page] of pages.entries()) {
    const { code } = transformSync(/^const isTimeout.*/m.exec(readFileSync(page, "utf8"))[0], {
      loader: "ts",
    });
    write(
      `is-timeout/${i}.test.js`,
      `const { aborted, AsyncResourceStack, suppress, withAsyncContext } = require("resource-stack"); ${code}
      test("is swallowed", () => withAsyncContext(suppress(isTimeout), () =>
        AsyncResourceStack.run((stack) => aborted(stack.signal), { timeout: 1 })));`,
    );
  }
  const config = JSON.stringify({ rootDir: join(consumer, "is-timeout"), transform: {} });
  const report = run("Node 20", tool("jest/bin/jest.js"), "--json", "--config", config);
  expect(JSON.parse(report).numPassedTests).toBe(2);
});

test("Node 14 translates an error only if the cause is assigned, as the manual says", () => {
  const program = `const { errorsOf, withContext } = require("resource-stack");
    for (const wrap of [(cause) => new Error("new", { cause }), (cause) => Object.assign(new Error("new"), { cause })])
      try {
        withContext({ enter() {}, exit({ error }) { throw wrap(error); } }, () => JSON.parse("{"));
      } catch (error) {
        console.log(errorsOf(error).length);
      }`;
  expect(run("Node 14", write("translate.cjs", program))).toBe("2\n1");
});
