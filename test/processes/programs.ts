import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect } from "vitest";

/** Runs a TypeScript program, which must print exactly the lines that it marks with `// =>`, and end as it says. */
export function expectPrintsItsComments(path) {
  const source = readFileSync(path, "utf8");
  const expected = source.match(/(?<=\/\/ => ).*/g) ?? [];
  const env = { ...process.env, FORCE_COLOR: "0" };
  const { stdout, stderr, status, signal } = spawnSync(process.execPath, ["--import", "tsx", path], {
    encoding: "utf8",
    env,
    timeout: 100_000,
  });
  expect(signal ?? status, stderr).toBe(/now ends by (SIG[A-Z]+)/.exec(source)?.[1] ?? 0);
  expect(stdout.match(/.+/g) ?? []).toEqual(expected);
}
