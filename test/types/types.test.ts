import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { typeErrors } from "../typescript.js";

test("values are inferred, and misuse does not compile", () => {
  expect(typeErrors(["test/types/inference.ts"])).toBe("");
});

test("the declarations hold no `any`", () => {
  const declarations = readdirSync("dist").filter((name) => name.endsWith(".d.ts"));
  const code = declarations.map((name) =>
    readFileSync(`dist/${name}`, "utf8").replace(/\/\*\*[^]*?\*\//g, ""),
  );
  expect(code.length).toBeGreaterThanOrEqual(5);
  expect(code.join("\n")).not.toMatch(/\bany\b/);
});
