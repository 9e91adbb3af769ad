import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect } from "vitest";

/** Runs a TypeScript program, which must print exactly the lines that it marks with `// =>`. */
export function expectPrintsItsComments(path) {
  const expected = readFileSync(path, "utf8").match(/(?<=\/\/ => ).*/g) ?? [];
  const env = { ...process.env, FORCE_COLOR: "0" };
  const output = execFileSync(process.execPath, ["--import", "tsx", path], {
    encoding: "utf8",
    env,
    timeout: 100_000,
  });
  expect(output.match(/.+/g) ?? []).toEqual(expected);
}
