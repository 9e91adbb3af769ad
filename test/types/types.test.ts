import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { typeErrors } from "../typescript.js";

test("values are inferred, and misuse does not compile", () => {
  expect(
    typeErrors([
      "test/types/inference.ts",
      "test/types/blocks.ts",
      "test/types/generics.ts",
      "test/types/plain-objects.ts",
      "test/python/ports.test.ts",
    ]),
  ).toBe("");
});

test("an async manager in sync code gets an error whose first line says so", () => {
  const lines = typeErrors(["test/types/async-in-sync.ts"]).match(/^\S.*/gm);
  const calls = readFileSync("test/types/async-in-sync.ts", "utf8").match(/^(stack\.|withContext|lazy)/gm);
  expect(lines).toEqual(
    calls.map(() => expect.stringMatching(/this is an async manager: use AsyncResourceStack/)),
  );
});

test("a promise or an async disposable in sync code gets an error that names the async stack", () => {
  const errors = typeErrors(["test/types/promise-in-sync.ts"]).split(/^(?=\S)/m);
  const calls = readFileSync("test/types/promise-in-sync.ts", "utf8").match(/^(stack\.|withContext|lazy)/gm);
  expect(errors).toEqual(calls.map(() => expect.stringMatching(/use AsyncResourceStack/)));
});

test("the declarations hold no `any`", () => {
  const declarations = readdirSync("dist").filter((name) => name.endsWith(".d.ts"));
  const code = declarations.map((name) =>
    readFileSync(`dist/${name}`, "utf8").replace(/\/\*\*[^]*?\*\//g, ""),
  );
  expect(code.length).toBeGreaterThanOrEqual(5);
  expect(code.join("\n")).not.toMatch(/\bany\b/);
});
