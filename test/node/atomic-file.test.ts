import { execFileSync } from "child_process";
import fs from "fs";
import { join } from "path";
import { PassThrough } from "stream";
import { pathToFileURL } from "url";
import { createGzip, gunzipSync } from "zlib";
import { AsyncResourceStack, patch, withAsyncContext } from "resource-stack";
import { atomicFile, chdir, flushing } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectError, fail, gate, label, thrown } from "../support.js";
import { event, run, testInDirectory } from "./adapter-support.js";
import { isWindows, KEEPS_CASE, NO_FIFOS, NO_LINKS, NO_MODES, NOT_WINDOWS, unless } from "./systems.js";

const save = (path, text = "new") => withAsyncContext(atomicFile(path), (file) => file.writeFile(text));
const read = (path) => fs.readFileSync(path, "utf8");
const list = (path = ".") => fs.readdirSync(path).sort();
const modeOf = (path) => fs.statSync(path).mode & 0o7777;
/** Windows lists none, but gives out the lowest that is free. */
function descriptors() {
  if (!isWindows) return list("/dev/fd").length;
  const free = [1, 2, 3].map(() => fs.openSync(process.execPath, "r"));
  free.forEach((fd) => fs.closeSync(fd));
  return free;
}
const ONTO_FOLDER = isWindows ? "EPERM" : "EISDIR";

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
    expect([(await thrown(() => run(body))).code, read("file")]).toEqual([ONTO_FOLDER, "new"]);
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

  unless(isWindows && "Windows may list a removed file until it is closed", () => {
    testOnFile("the temporary file is gone before exit first waits", async () => {
      const manager = atomicFile("file");
      await manager.enter();
      expect(list().length).toBe(2);
      const exited = manager.exit({ status: "unknown" });
      expectOnly("old");
      await exited;
    });
  });

  unless(NO_MODES, () => {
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

    testOnFile(
      "a mode holds from the first moment, whatever the old file's and the umask",
      async (_, stack) => {
        const { open } = fs.promises;
        const first = [];
        stack.use(
          patch(fs.promises, "open", async (path, flags, mode) => {
            const file = await open(path, flags, mode);
            if (flags === "wx") first.push(modeOf(path) & 0o077);
            return file;
          }),
        );
        for (const [name, mode] of Object.entries({ file: 0o400, secret: 0o600, shared: 0o777 })) {
          await withAsyncContext(atomicFile(name, { mode }), async (file) => {
            expect((await file.stat()).mode & 0o7777).toBe(mode);
            await file.write("new");
          });
          expect([modeOf(name), read(name)]).toEqual([mode, "new"]);
        }
        expect(first).toEqual([0, 0, 0]);
      },
    );
  });

  testOnFile("another hard link keeps the old contents", async () => {
    fs.linkSync("file", "twin");
    await save("file");
    expect([read("file"), read("twin")]).toEqual(["new", "old"]);
  });

  if (process.getuid?.() === 0) {
    testOnFile("keeps the old owner", async () => {
      fs.chownSync("file", 1234, 5678);
      await save("file");
      const { uid, gid } = fs.statSync("file");
      expect([uid, gid]).toEqual([1234, 5678]);
    });
  }

  unless(isWindows && "Windows cancels `link/..` before it follows the link", () => {
    testOnFile("follows links: relative, chained, dangling, and through a linked directory", async () => {
      fs.mkdirSync("a/b", { recursive: true });
      fs.symlinkSync("a/b", "shortcut");
      fs.symlinkSync("../../file", "a/b/up");
      fs.symlinkSync("shortcut/up", "link");
      fs.symlinkSync("../missing", "a/b/dangling");
      await save("link");
      await save("shortcut/dangling", "made");
      await save("shortcut/../beside");
      expect([read("file"), read("a/missing"), list("a")]).toEqual([
        "new",
        "made",
        ["b", "beside", "missing"],
      ]);
      expect([fs.readlinkSync("link"), fs.readlinkSync("a/b/dangling")]).toEqual([
        "shortcut/up",
        "../missing",
      ]);
    });
  });

  unless(NO_LINKS, () => {
    testOnFile("replaces the file that a link leads to, and the link stays", async () => {
      fs.symlinkSync("file", "link");
      await save("link");
      expect([read("file"), fs.readlinkSync("link")]).toEqual(["new", "file"]);
    });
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

  testOnFile("of saves that overlap, the one entered last stays, by whatever name", async (directory) => {
    if (!NO_LINKS) fs.symlinkSync("file", "link");
    const before = list();
    for (let round = 0; round < 10; round++) {
      const names = [NO_LINKS ? "./file" : "link", "file", join(directory, "file")];
      await Promise.all(names.map((name, i) => save(name, `${i}`.repeat(i === 0 ? 200_000 : 1))));
      expect([read("file"), list()]).toEqual(["2", before]);
    }
  });

  testOnFile("of nested saves the inner one stays, unless it fails", async () => {
    const around = (inner) => withAsyncContext(atomicFile("file"), (file) => file.write("outer").then(inner));
    await around(() => save("file", "inner"));
    expectOnly("inner");
    await around(() => thrown(() => withAsyncContext(atomicFile("file"), fail("inner"))));
    expectOnly("outer");
  });

  unless(NO_LINKS, () => {
    testOnFile(
      "an older save loses though the newer one has ended before it found its file",
      async (_, stack) => {
        const found = gate();
        const { stat } = fs.promises;
        stack.use(
          patch(fs.promises, "stat", (path) =>
            path.endsWith("link") ? found.promise.then(() => stat(path)) : stat(path),
          ),
        );
        fs.symlinkSync("file", "link");
        const older = [save("link", "older"), save("other", "unrelated")];
        await save("file", "newer");
        found.open();
        await Promise.all(older);
        expect([read("file"), read("other")]).toEqual(["newer", "unrelated"]);
      },
    );
  });

  testOnFile("a short write is completed, in each form of the call", async (_, stack) => {
    const probe = await fs.promises.open("file");
    const prototype = Object.getPrototypeOf(probe);
    await probe.close();
    // A device that takes two bytes at a time.
    function write(data, ...rest) {
      const [offset, length, position] = typeof data === "string" ? [0, 2, rest[0]] : rest;
      const bytes = Buffer.from(data).subarray(offset).subarray(0, length).subarray(0, 2);
      return Promise.resolve({ bytesWritten: fs.writeSync(this.fd, bytes, 0, bytes.length, position) });
    }
    stack.use(patch(prototype, "write", write));
    stack.use(
      patch(prototype, "writev", function ([first], position) {
        return write.call(this, first, 0, 2, position);
      }),
    );
    await withAsyncContext(atomicFile("file"), async (file) => {
      expect((await file.write("€ and ")).bytesWritten).toBe(8);
      await file.write(Buffer.from("..slice.."), 2, 5);
      await file.writev([Buffer.from(" two"), Buffer.from(" parts")]);
      await file.write("AND", 4);
      await file.write(Buffer.from("SLI"), 0, 3, 8);
    });
    expectOnly("€ AND SLIce two parts");
  });

  testOnFile("writes that the body did not wait for are waited for", async () => {
    const text = "x".repeat(3_000_000);
    await withAsyncContext(
      atomicFile("file"),
      (file) => void file.writeFile(text).then(() => file.write("!")),
    );
    expect(read("file") === `${text}!`).toBe(true);
  });

  testOnFile("a write that failed commits nothing, though the body caught its error", async () => {
    const body = (file) =>
      file
        .write("half")
        .then(() => file.writeFile(Symbol()))
        .catch(() => {});
    expect(await thrown(() => withAsyncContext(atomicFile("file"), body))).toBeInstanceOf(TypeError);
    expectOnly("old");
  });

  if (parseInt(process.versions.node) >= 16) {
    testOnFile(
      "a failure in another function that has the handle counts only if it fails the block",
      async () => {
        async function* source() {
          yield "half";
          throw new Error("source");
        }
        const write = (file) => fs.promises.writeFile(file, source());
        expect(label(await thrown(() => withAsyncContext(atomicFile("file"), write)))).toBe("source");
        expectOnly("old");
        await withAsyncContext(atomicFile("file"), (file) => write(file).catch(() => {}));
        expect(read("file") === "old").toBe(false);
      },
    );
  }

  testOnFile("takes what was written through its descriptor", async () => {
    await withAsyncContext(atomicFile("file"), (file) => fs.writeSync(file.fd, "new"));
    expectOnly("new");
  });

  testOnFile("on Windows, and only there, it tries again while the file is held", async (_, stack) => {
    const { rename } = fs.promises;
    const codes = ["EBUSY", "EPERM", "EBUSY"];
    stack.use(
      patch(fs.promises, "rename", (...paths) =>
        codes.length ? Promise.reject(Object.assign(new Error(), { code: codes.shift() })) : rename(...paths),
      ),
    );
    const on = (platform) => withAsyncContext(patch(process, "platform", platform), () => save("file"));
    expect((await thrown(() => on("linux"))).code).toBe("EBUSY");
    await on("win32");
    expectOnly("new");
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
    expect([error.code, list()]).toEqual([ONTO_FOLDER, ["file", "other"]]);
  });

  testOnFile("refuses what is no file, and leaves nothing", async () => {
    fs.mkdirSync("folder");
    for (const path of ["folder", "absent/", `${process.cwd()}/absent/`])
      await expectError(() => save(path), TypeError, /not a regular file/);
    expect((await thrown(() => save("absent/file"))).code).toBe("ENOENT");
    expect(list()).toEqual(["file", "folder"]);
  });

  unless(NO_FIFOS, () => {
    testOnFile("refuses a named pipe, and a loop of links", async () => {
      fs.symlinkSync("loop", "loop");
      const pipe = join(process.cwd(), "pipe");
      execFileSync("mkfifo", [pipe]);
      await expectError(() => save(pipe), TypeError, /not a regular file/);
      expect((await thrown(() => save("loop"))).code).toBe("ELOOP");
      expect(list()).toEqual(["file", "loop", "pipe"]);
    });
  });

  testOnFile("leaves no draft in a folder whose name is not ASCII", async () => {
    fs.mkdirSync("José");
    await thrown(() => withAsyncContext(atomicFile("José/速"), fail("body")));
    expect(list("José")).toEqual([]);
  });

  testOnFile("works on a drive that cannot tell a real path", async (_, stack) => {
    // What Windows answers on some RAM disks.
    stack.use(patch(fs.promises, "realpath", () => Promise.reject({ code: "EISDIR" })));
    await save("file");
    expectOnly("new");
  });

  testOnFile(
    "of two names that differ in case, the last stays if they are one file, and else both",
    async () => {
      await withAsyncContext(atomicFile("twin"), (file) =>
        file.write("outer").then(() => save("TWIN", "inner")),
      );
      expect([read("twin"), read("TWIN")]).toEqual([KEEPS_CASE ? "outer" : "inner", "inner"]);
    },
  );

  unless(KEEPS_CASE, () => {
    testOnFile("a file keeps the spelling of its name", async () => {
      await save("FILE");
      expectOnly("new");
    });
  });

  test("bad input", async () => {
    await expectError(() => atomicFile(""), TypeError, /an empty path/);
    await expectError(() => atomicFile(1), TypeError, /got a number: pass a path/);
    await expectError(() => atomicFile("file", { mode: "600" }), TypeError, /a string as its mode/);
    await expectError(
      () => atomicFile("file", { mode: -1 }),
      TypeError,
      /-1 as its mode: pass permission bits/,
    );
    await expectError(() => atomicFile("file", { mod: 1 }), TypeError, /unknown option "mod"/);
    await expectError(() => atomicFile("file").exit({ status: "success" }), TypeError, /not entered/);
  });
});

unless(NOT_WINDOWS, () => {
  describe("atomicFile on Windows", () => {
    testOnFile("takes each kind of path", async (directory) => {
      const [drive, rest] = [directory.slice(0, 2), directory.slice(2)];
      const paths = [
        `${drive}file`,
        `${rest}\\file`,
        `${directory.replace(/\\/g, "/")}/file`,
        `${directory.toUpperCase()}\\.\\absent\\..\\file`,
        `\\\\?\\${directory}\\file`,
        `\\\\.\\${directory}\\file`,
      ];
      for (const path of paths) {
        await save(path, path);
        expectOnly(path);
      }
    });

    testOnFile("takes a path of more than 260 characters", async () => {
      const folder = join(...Array(4).fill("x".repeat(100)));
      fs.mkdirSync(folder, { recursive: true });
      for (const text of ["made", "replaced"]) await save(join(folder, "file"), text);
      expect([list(folder), read(join(folder, "file"))]).toEqual([["file"], "replaced"]);
    });

    testOnFile("refuses a stream inside a file", async () => {
      await expectError(() => save("file:stream"), TypeError, /not a regular file/);
      expectOnly("old");
    });

    testOnFile("waits for a reader to close the file, and else says that it may be open", async () => {
      const reader = await fs.promises.open("file");
      const error = await expectError(() => save("file"), Error, /^EPERM.*the file may still be open/);
      expect([error.code, error.syscall, error.stack.includes(error.message)]).toEqual([
        "EPERM",
        "rename",
        true,
      ]);
      expectOnly("old");
      await withAsyncContext(atomicFile("file"), async (file) => {
        await file.write("new");
        setTimeout(() => reader.close(), 100);
      });
      expectOnly("new");
    });

    testOnFile("a mode tells only whether the file is read-only", async () => {
      for (const [mode, result] of [
        [0o600, 0o666],
        [0o400, 0o444],
      ]) {
        await withAsyncContext(atomicFile(`${mode}`, { mode }), (file) => file.write("new"));
        expect([modeOf(`${mode}`), read(`${mode}`)]).toEqual([result, "new"]);
      }
    });

    testOnFile("a read-only file is not replaced", async () => {
      fs.chmodSync("file", 0o444);
      await expectError(() => save("file"), Error, /^EPERM.*or be read-only/);
      expectOnly("old");
    });
  });
});

// A `FileHandle` makes streams from Node 16.11.
if (parseInt(process.versions.node) >= 16) {
  describe("atomicFile with a stream", () => {
    const text = "123456789\n".repeat(1000);
    const fill = (stream) => {
      text.match(/.*\n/g).forEach((line) => stream.write(line));
      return stream;
    };

    for (const autoClose of [true, false]) {
      const bodies = {
        "left open": (file) => void fill(file.createWriteStream({ autoClose })),
        finished: (file) => event(fill(file.createWriteStream({ autoClose })).end(), "finish"),
        "in flushing": (file) => withAsyncContext(flushing(file.createWriteStream({ autoClose })), fill),
      };
      for (const [name, body] of Object.entries(bodies)) {
        testOnFile(`${name}, autoClose ${autoClose}`, async () => {
          const failing = async (file) => {
            await body(file);
            return fail("body")();
          };
          expect(label(await thrown(() => withAsyncContext(atomicFile("file"), failing)))).toBe("body");
          expectOnly("old");
          await withAsyncContext(atomicFile("file"), body);
          expectOnly(text);
        });
      }
    }

    testOnFile("that a gzip still feeds gets all of it", async () => {
      await withAsyncContext(atomicFile("file"), (file) => {
        const gzip = createGzip();
        gzip.pipe(file.createWriteStream());
        gzip.end(text);
      });
      expect(String(gunzipSync(fs.readFileSync("file")))).toBe(text);
    });

    testOnFile("that the end of a write makes is waited for too", async () => {
      await withAsyncContext(atomicFile("file"), (file) => {
        void file.write("head").then(() => {
          const source = new PassThrough();
          source.pipe(file.createWriteStream());
          setTimeout(() => source.end(text), 20);
        });
      });
      expectOnly(`head${text}`);
    });

    testOnFile("whose source broke commits nothing, though the body caught the error", async () => {
      const body = async (file) => {
        const source = fs.createReadStream("missing").on("error", () => {});
        source.pipe(file.createWriteStream());
        await event(source, "close");
      };
      const error = await thrown(() => withAsyncContext(atomicFile("file"), body));
      expect([error.code, error.cause.code]).toEqual(["ERR_STREAM_PREMATURE_CLOSE", "ENOENT"]);
      expectOnly("old");
    });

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
