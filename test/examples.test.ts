import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { tempDir } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectPrintsItsComments } from "./programs.js";

const recipes = readdirSync("examples").filter((name) => name.endsWith(".ts"));

test.each(recipes.filter((name) => !name.endsWith(".test.ts")))("%s prints what its comments say", (name) => {
  expectPrintsItsComments(join("examples", name));
});

test("docs/recipes.md lists every recipe", () => {
  const listed = readFileSync("docs/recipes.md", "utf8").match(/(?<=\(\.\.\/examples\/)[\w.-]+(?=\))/g);
  expect(listed.sort()).toEqual(recipes);
});

describe("npm start", () => {
  const merge = (...args) =>
    spawnSync(process.execPath, ["--import", "tsx", "examples/merge/main.ts", ...args], { encoding: "utf8" });
  const events = (stderr) =>
    stderr
      .match(/^(open|close) +\w+/gm)
      .join(", ")
      .replaceAll("  ", " ");

  test("merges its samples, and opens nothing else", () => {
    const { status, stdout, stderr } = merge();
    expect([status, stdout]).toEqual([0, "Nothing leaks.\nNo error is lost.\nNothing commits on a guess.\n"]);
    expect(events(stderr)).toBe("open input, open input, open input, close input, close input, close input");
  });

  test("opens what the flags ask for, and keeps the bytes as they are", () => {
    using dir = tempDir();
    const [input, out, log] = ["in", "out.gz", "log"].map((name) => join(dir.path, name));
    const bytes = Buffer.alloc(300_000, Uint8Array.of(255, 254, 0, 13, 10));
    writeFileSync(input, bytes);
    const { status, stderr } = merge("--out", out, "--gzip", "--log", log, input, input);
    expect([status, readFileSync(log, "utf8")]).toEqual([0, `merged ${input}\n`.repeat(2)]);
    expect(gunzipSync(readFileSync(out)).equals(Buffer.concat([bytes, bytes]))).toBe(true);
    expect(events(stderr)).toBe(
      "open log, open output, open gzip, open input, open input, close input, close input, close gzip, close output, close log",
    );
  });

  test.each([
    ["missing", /^merge: cannot open input .*missing: ENOENT/m],
    ["folder", /^merge: .*folder is a directory/m],
  ])("a %s input halfway closes everything, and leaves the old output alone", (name, message) => {
    using dir = tempDir();
    const out = join(dir.path, "out");
    writeFileSync(out, "old");
    mkdirSync(join(dir.path, "folder"));
    const { status, stderr } = merge("--out", out, "--gzip", "LICENSE", join(dir.path, name), "LICENSE");
    expect(stderr).toMatch(message);
    expect(stderr.match(/^close/gm).length).toBe(stderr.match(/^open/gm).length);
    expect([status, readdirSync(dir.path), readFileSync(out, "utf8")]).toEqual([1, ["folder", "out"], "old"]);
  });
});
