import { execFileSync } from "child_process";
import fs from "fs";
import { join } from "path";
import { pathToFileURL } from "url";
import { AsyncResourceStack, patch, withAsyncContext } from "resource-stack";
import { atomicFile, chdir, flushing } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectError, fail, label, thrown } from "../support.js";
import { event, run, testInDirectory } from "./adapter-support.js";

const save = (path, text = "new") => withAsyncContext(atomicFile(path), (file) => file.writeFile(text));
const read = (path) => fs.readFileSync(path, "utf8");
const list = (path = ".") => fs.readdirSync(path).sort();
const modeOf = (path) => fs.statSync(path).mode & 0o7777;
const descriptors = () => list("/dev/fd").length;

/** Runs in a directory that holds one file, "file", whose text is "old". */
function testOnFile(name, body) {
  testInDirectory(name, (directory, stack) => {
    stack.use(chdir(directory));
    fs.writeFileSync("file", "old");
    return body(directory, stack);
  });
}

const expectOnly = (text) => expect([list(), read("file")]).toEqual([["file"], text]);

describe("atomicFile", () => {
  testOnFile("of several on a stack, those entered after one that fails are replaced already", async () => {
    const body = async (stack) => {
      for (const name of ["blocked", "file"])
        await (await stack.enterContext(atomicFile(name))).writeFile("new");
      fs.mkdirSync("blocked");
    };
    expect([(await thrown(() => run(body))).code, read("file")]).toEqual(["EISDIR", "new"]);
  });

  testOnFile("replaces the file only at a successful exit, and closes what it opened", async () => {
    await save("file", "old");
    const before = [descriptors(), process.listenerCount("exit")];
    await withAsyncContext(atomicFile("file"), async (file) => {
      await file.writeFile("new");
      expect(read("file")).toBe("old");
    });
    expectOnly("new");
    expect([descriptors(), process.listenerCount("exit")]).toEqual(before);
  });

  testOnFile("a failure, or an unknown outcome, leaves nothing", async () => {
    const body = (file) => file.writeFile("new").then(fail("body"));
    expect(label(await thrown(() => withAsyncContext(atomicFile("other"), body)))).toBe("body");
    const stack = new AsyncResourceStack();
    await (await stack.enterContext(atomicFile("file"))).writeFile("new");
    await stack.disposeAsync();
    expectOnly("old");
  });

  testOnFile("the temporary file is gone before exit first waits", async () => {
    const manager = atomicFile("file");
    await manager.enter();
    expect(list().length).toBe(2);
    const exited = manager.exit({ status: "unknown" });
    expectOnly("old");
    await exited;
  });

  testOnFile("keeps the old mode, gives a new file the usual one, and lets the body choose", async () => {
    await save("fresh");
    expect(modeOf("fresh")).toBe(modeOf("file"));
    for (const mode of [0o600, 0o777, 0o444]) {
      fs.chmodSync("file", mode);
      await save("file");
      expect(modeOf("file")).toBe(mode);
    }
    await withAsyncContext(atomicFile("file"), (file) => file.chmod(0o750));
    expect(modeOf("file")).toBe(0o750);
  });

  if (process.getuid?.() === 0) {
    testOnFile("keeps the old owner", async () => {
      fs.chownSync("file", 1234, 5678);
      await save("file");
      const { uid, gid } = fs.statSync("file");
      expect([uid, gid]).toEqual([1234, 5678]);
    });
  }

  testOnFile("follows links: relative, chained, dangling, and through a linked directory", async () => {
    fs.mkdirSync("a/b", { recursive: true });
    fs.symlinkSync("a/b", "shortcut");
    fs.symlinkSync("../../file", "a/b/up");
    fs.symlinkSync("shortcut/up", "link");
    fs.symlinkSync("../missing", "a/b/dangling");
    await save("link");
    await save("shortcut/dangling", "made");
    await save("shortcut/../beside");
    expect([read("file"), read("a/missing"), list("a")]).toEqual(["new", "made", ["b", "beside", "missing"]]);
    expect([fs.readlinkSync("link"), fs.readlinkSync("a/b/dangling")]).toEqual(["shortcut/up", "../missing"]);
  });

  testOnFile("a relative path means what it meant at the call", async (directory) => {
    const manager = atomicFile("file");
    fs.mkdirSync("elsewhere");
    process.chdir("elsewhere");
    await withAsyncContext(manager, (file) => file.writeFile("new"));
    expect([list(), read(join(directory, "file"))]).toEqual([[], "new"]);
  });

  testOnFile("takes the longest names, and a URL", async () => {
    for (const name of ["x".repeat(255), "€".repeat(85), "x" + "😀".repeat(63), "a b"]) {
      await save(pathToFileURL(name));
      expect(read(name)).toBe("new");
    }
    expect(list().length).toBe(5);
  });

  testOnFile("of writers that overlap, one wins whole", async () => {
    await Promise.all([..."abcdefghijkl"].map((letter) => save("file", letter.repeat(100_000))));
    expectOnly(read("file")[0].repeat(100_000));
  });

  testOnFile("the body may close the handle", async () => {
    await withAsyncContext(atomicFile("file"), (file) => file.writeFile("new").then(() => file.close()));
    expectOnly("new");
  });

  testOnFile("syncs the file before the rename, and the directory after", async (_, stack) => {
    const probe = await fs.promises.open("file");
    const prototype = Object.getPrototypeOf(probe);
    await probe.close();
    const { sync } = prototype;
    const log = [];
    stack.use(
      patch(prototype, "sync", function () {
        log.push([fs.fstatSync(this.fd).isDirectory(), read("file")]);
        return sync.call(this);
      }),
    );
    await save("file");
    expect(log).toEqual([
      [false, "old"],
      [true, "new"],
    ]);
    stack.use(patch(prototype, "sync", fail("sync failed")));
    expect(label(await thrown(() => save("file", "newer")))).toBe("sync failed");
    expectOnly("new");
  });

  testOnFile("a rename that fails leaves nothing", async () => {
    const error = await thrown(() => withAsyncContext(atomicFile("other"), () => fs.mkdirSync("other")));
    expect([error.code, list()]).toEqual(["EISDIR", ["file", "other"]]);
  });

  testOnFile("refuses what is no file, and leaves nothing", async () => {
    fs.symlinkSync("loop", "loop");
    fs.mkdirSync("folder");
    const pipe = join(process.cwd(), "pipe");
    execFileSync("mkfifo", [pipe]);
    for (const path of ["folder", "absent/", pipe])
      await expectError(() => save(path), TypeError, /not a regular file/);
    expect((await thrown(() => save("loop"))).code).toBe("ELOOP");
    expect((await thrown(() => save("absent/file"))).code).toBe("ENOENT");
    expect(list()).toEqual(["file", "folder", "loop", "pipe"]);
  });

  test("bad input", async () => {
    await expectError(() => atomicFile(""), TypeError, /an empty path/);
    await expectError(() => atomicFile(1), TypeError, /got a number: pass a path/);
    await expectError(() => atomicFile("file").exit({ status: "success" }), TypeError, /not entered/);
  });
});

// A `FileHandle` makes streams from Node 16.11.
if (parseInt(process.versions.node) >= 16) {
  describe("atomicFile with a stream", () => {
    const text = "123456789\n".repeat(1000);
    const fill = (stream) => (text.match(/.*\n/g).forEach((line) => stream.write(line)), stream);

    for (const autoClose of [true, false]) {
      const bodies = {
        "left open": (file) => void fill(file.createWriteStream({ autoClose })),
        finished: (file) => event(fill(file.createWriteStream({ autoClose })).end(), "finish"),
        "in flushing": (file) => withAsyncContext(flushing(file.createWriteStream({ autoClose })), fill),
      };
      for (const [name, body] of Object.entries(bodies)) {
        testOnFile(`${name}, autoClose ${autoClose}`, async () => {
          const failing = async (file) => (await body(file), fail("body")());
          expect(label(await thrown(() => withAsyncContext(atomicFile("file"), failing)))).toBe("body");
          expectOnly("old");
          await withAsyncContext(atomicFile("file"), body);
          expectOnly(text);
        });
      }
    }

    testOnFile("that failed, or was destroyed, commits nothing", async () => {
      const block = (error) => async (stack) => {
        const file = await stack.enterContext(atomicFile("file"));
        await event(fill(file.createWriteStream()).destroy(error), "close");
      };
      expect(label(await thrown(() => run(block(new Error("broken")))))).toBe("broken");
      expect((await thrown(() => run(block()))).code).toMatch(/PREMATURE_CLOSE|DESTROYED/);
      expectOnly("old");
    });
  });
}
