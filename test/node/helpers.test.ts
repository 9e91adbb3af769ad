import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { chdir, env, redirectStdout, tempDir } from "resource-stack/node";
import { expect, test } from "vitest";

test("tempDir is removed with its contents, or may be gone already", () => {
  const scratch = tempDir("suite-");
  mkdirSync(join(scratch.path, "deep"));
  writeFileSync(join(scratch.path, "deep/file"), "text");
  expect(basename(scratch.path)).toMatch(/^suite-./);
  scratch[Symbol.dispose]();
  scratch[Symbol.dispose]();
  expect(existsSync(scratch.path)).toBe(false);
  expect(() => tempDir("../out")).toThrow(/no slash/);
});

test("chdir nests, and restores in any order", () => {
  const home = process.cwd();
  using a = tempDir();
  using b = tempDir();
  for (const [first, between] of [
    [1, a.path],
    [0, b.path],
  ]) {
    const changes = [chdir(a.path), chdir(b.path)];
    changes[first][Symbol.dispose]();
    expect(process.cwd()).toBe(between);
    changes[1 - first][Symbol.dispose]();
    expect(process.cwd()).toBe(home);
  }
  expect(() => chdir(join(a.path, "missing"))).toThrow(/ENOENT/);
  expect(() => chdir(a)).toThrow(/got an object: pass a path/);
});

test("env sets, unsets and restores, for child processes too", () => {
  const before = { ...process.env };
  const seen = () =>
    execFileSync(process.execPath, ["-p", "`${process.env.RS_A}|${process.env.RS_B}`"], {
      encoding: "utf8",
    }).trim();
  {
    using _outer = env({ RS_A: "", RS_B: "outer", toString: "own" });
    {
      using _inner = env({ RS_A: "inner", RS_B: undefined });
      expect(seen()).toBe("inner|undefined");
    }
    expect(seen()).toBe("|outer");
  }
  for (const bad of [{ RS_A: "1", RS_B: 2 }, { RS_A: "1", "A=B": "" }, { RS_A: "a\0b" }, null, new Map()])
    expect(() => env(bad)).toThrow(/^env\(\) got/);
  expect({ ...process.env }).toEqual(before);
});

test("redirects nest, pass text on, keep characters and bytes whole, and restore", () => {
  using scratch = tempDir();
  const file = join(scratch.path, "out.bin");
  const program = `
    const { redirectStdout, redirectStderr } = require("resource-stack/node");
    const end = (each) => each[Symbol.dispose]();
    const upper = redirectStdout((text) => process.stdout.write(text.toUpperCase()));
    console.log("a");
    const merged = redirectStderr(process.stdout);
    console.error("b");
    end(merged);
    for (const byte of Buffer.from("é")) process.stdout.write(Uint8Array.of(byte));
    process.stdout.write("63", "hex", () => console.error("written"));
    const toFile = redirectStdout(require("fs").createWriteStream(process.argv[1]));
    process.stdout.write(Buffer.from([255, 0]));
    end(toFile);
    end(upper);
    console.log("d", Object.hasOwn(process.stdout, "write"));`;
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=commonjs", "-e", program, file], {
    encoding: "utf8",
  });
  expect([stdout, stderr, [...readFileSync(file)]]).toEqual(["A\nB\nÉCd false\n", "written\n", [255, 0]]);
  expect(() => redirectStdout("out.txt")).toThrow(/got a string: pass a function or a writable stream/);
});
