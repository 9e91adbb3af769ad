import fs from "fs";
import { basename, dirname, join } from "path";
import { withContext } from "resource-stack";
import { chdir, tempDir } from "resource-stack/node";
import { describe, expect } from "vitest";
import { expectError } from "../support.js";
import { testInDirectory } from "./adapter-support.js";

describe("tempDir with a dir", () => {
  testInDirectory("is made inside it, and leaves it as it was", (dir) => {
    fs.writeFileSync(join(dir, "kept"), "");
    for (const prefix of ["draft-", "", undefined]) {
      withContext(tempDir(prefix, { dir: `${dir}/` }), ({ path }) => {
        expect([dirname(path), basename(path).slice(0, -6)]).toEqual([dir, prefix ?? "tmp-"]);
        fs.writeFileSync(join(path, "file"), "");
      });
    }
    expect(fs.readdirSync(dir)).toEqual(["kept"]);
    withContext(tempDir("tmp-", { dir: undefined }), ({ path }) => expect(dirname(path)).toBe(dirname(dir)));
  });

  testInDirectory("that is relative means what it meant at the call", (directory, stack) => {
    stack.use(chdir(directory));
    fs.mkdirSync("out/out", { recursive: true });
    withContext(tempDir("tmp-", { dir: "out" }), ({ path }) => {
      expect(dirname(path)).toBe(join(directory, "out"));
      process.chdir("out");
    });
    expect(fs.readdirSync(".")).toEqual(["out"]);
  });

  testInDirectory("that is a link gives the place that it leads to", (directory) => {
    const [real, dir] = [join(directory, "real"), join(directory, "link")];
    fs.mkdirSync(real);
    fs.symlinkSync(real, dir, "junction");
    withContext(tempDir("tmp-", { dir }), ({ path }) => expect(dirname(path)).toBe(real));
  });

  testInDirectory("that is no directory is refused, and nothing is made", async (directory) => {
    fs.writeFileSync(join(directory, "file"), "");
    const make = (dir) => () => tempDir("tmp-", { dir });
    for (const name of ["missing", "file"])
      await expectError(make(join(directory, name)), TypeError, new RegExp(`${name}" as its dir, but there`));
    for (const dir of ["", "a\0b", null, 1, new URL("file:///")])
      await expectError(make(dir), TypeError, /as its dir: pass the path of a directory/);
    await expectError(() => tempDir("tmp-", directory), TypeError, /a string as its options: pass { dir }/);
    await expectError(() => tempDir("tmp-", { in: directory }), TypeError, /unknown option "in"/);
    expect(fs.readdirSync(directory)).toEqual(["file"]);
  });
});
