import { spawn } from "child_process";
import fs from "fs";
import { basename, dirname, join } from "path";
import { patch, withContext } from "resource-stack";
import { chdir, running, tempDir } from "resource-stack/node";
import { describe, expect } from "vitest";
import { expectError } from "../support.js";
import { event, testInDirectory } from "./adapter-support.js";
import { NOT_WINDOWS, unless } from "./systems.js";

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

describe("tempDir", () => {
  testInDirectory("is removed though its path is not ASCII, or what it holds is deep or read-only", (dir) => {
    withContext(tempDir("José-速-", { dir }), ({ path }) => {
      const deep = join(path, ...Array(4).fill("é".repeat(90)));
      fs.mkdirSync(deep, { recursive: true });
      fs.writeFileSync(join(deep, "速"), "", { mode: 0o444 });
      fs.chmodSync(deep, 0o555);
    });
    expect(fs.readdirSync(dir)).toEqual([]);
  });

  testInDirectory("is made on a drive that cannot tell a real path", (dir, stack) => {
    const native = () => {
      // What Windows answers on some RAM disks.
      throw Object.assign(new Error(), { code: "EISDIR" });
    };
    stack.use(patch(fs.realpathSync, "native", native));
    withContext(tempDir("tmp-", { dir }), ({ path }) => expect(dirname(path)).toBe(dir));
  });

  unless(NOT_WINDOWS, () => {
    /** A process that works in `cwd`, and ends a moment after it has been written to. */
    async function occupy(stack, cwd) {
      const code = 'console.log(); process.stdin.on("data", () => setTimeout(process.exit, 100))';
      const child = await stack.enterContext(running(spawn(process.execPath, ["-e", code], { cwd })));
      await event(child.stdout, "data");
      return child;
    }

    testInDirectory("waits for a process that is leaving it", async (dir, stack) => {
      const scratch = tempDir("tmp-", { dir });
      const { stdin } = await occupy(stack, scratch.path);
      await new Promise((written) => stdin.write("leave", written));
      withContext(scratch, () => {});
      expect(fs.readdirSync(dir)).toEqual([]);
    });

    testInDirectory("says why a folder stays, and removes the rest", async (dir, stack) => {
      const scratch = tempDir("tmp-", { dir });
      for (const name of ["a", "b", "c"]) fs.mkdirSync(join(scratch.path, name));
      await occupy(stack, join(scratch.path, "b"));
      const error = await expectError(
        () => withContext(scratch, () => {}),
        Error,
        /b': .* working directory/,
      );
      expect([error.code, fs.readdirSync(scratch.path)]).toEqual(["EBUSY", ["b"]]);
    });
  });
});
