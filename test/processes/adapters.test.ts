// The adapters beside a full disk, a broken pipe, and other processes.
import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { testInDirectory } from "../node/adapter-support.js";
import { program } from "../node/program.js";

/** Mounts and process ids that only the program sees, where the system lets a test have them. */
const canUnshare = spawnSync("unshare", ["-rmpf", "--mount-proc", "true"]).status === 0;
const after = (setUp, directory) => ["sh", "-c", `${setUp} && exec "$@"`, directory];

const ROOM = 64 * 1024;
const limits = {
  "a file-size limit": ["EFBIG", (directory) => after(`ulimit -f ${ROOM / 512}`, directory)],
  ...(canUnshare && {
    // One page is the old file's.
    "a full disk": [
      "ENOSPC",
      (directory) => [
        "unshare",
        "-rm",
        ...after(`mount -t tmpfs -o size=${ROOM + 4096} tmpfs "$0"`, directory),
      ],
    ],
  }),
};

const WRITERS = [
  "file.write(big)",
  "file.write(String(big))",
  "file.write(big, { position: 0 })",
  "file.write(big).catch(() => {})",
  "void file.write(big).catch(() => {})",
  "file.writev([big.subarray(0, 10), big])",
  "file.writeFile(big)",
  "file.writeFile([big, big]).catch(() => {})",
  "file.appendFile(big)",
  "file.createWriteStream().write(big)",
  "withAsyncContext(flushing(file.createWriteStream()), (stream) => stream.write(big))",
  "void fs.createWriteStream('', { fd: file }).on('error', () => {}).end(big)",
  "fs.promises.writeFile(file, big).catch(() => {})",
  "fs.writeSync(file.fd, big)",
  "new Promise((done) => fs.write(file.fd, big, done))",
  "require('child_process').spawnSync('cat', { input: big, stdio: ['pipe', file.fd, 'ignore'] })",
];

describe.each(Object.entries(limits))("atomicFile at %s", (_, [code, launcher]) => {
  const save = (writers, size, directory) =>
    program(
      `const path = directory + "/file";
      fs.writeFileSync(path, "old");
      const big = Buffer.alloc(${size}, "x");
      for (const body of [${writers.map((writer) => `(file) => ${writer}`)}]) {
        const result = await withAsyncContext(atomicFile(path), body).then(() => "saved", (error) => error.code);
        console.log(result, fs.readdirSync(directory).join(), fs.readFileSync(path).length);
      }`,
      directory,
      launcher(directory),
    ).split("\n");

  testInDirectory("keeps the old file, whatever wrote", (directory) => {
    const results = save(WRITERS, 200_011, directory);
    expect(results.map((result, i) => `${WRITERS[i]}: ${result}`)).toEqual(
      WRITERS.map((writer) => `${writer}: ${code} file 3`),
    );
  });

  testInDirectory("saves a file that just fits", (directory) => {
    expect(save(["file.write(big)"], ROOM, directory)).toEqual([`saved file ${ROOM}`]);
  });
});

if (canUnshare) {
  testInDirectory(
    "atomicFile cannot replace a file that is a bind mount, and leaves it as it was",
    (directory) => {
      const code = `
      const error = await withAsyncContext(atomicFile(directory + "/file"), (file) => file.write("new")).catch((error) => error);
      console.log(error.code, fs.readdirSync(directory).join(), fs.readFileSync(directory + "/file", "utf8"));`;
      const mount = after('echo old > "$0/file" && mount --bind "$0/file" "$0/file"', directory);
      expect(program(code, directory, ["unshare", "-rm", ...mount])).toBe("EBUSY file old");
    },
  );

  test("as process 1, running does not wait for the zombies of a group", () => {
    const code = `
      const child = require("child_process").spawn("sh", ["-c", "(sleep 100 &); echo; exec sleep 100"], { detached: true });
      await withAsyncContext(running(child, { group: true, grace: Infinity }), () => require("events").once(child.stdout, "data"));
      console.log(process.pid, process.kill(-child.pid, 0));`;
    expect(program(code, "", ["unshare", "-rpf", "--mount-proc", "--kill-child"])).toBe("1 true");
  });
}

test("at Ctrl+C under runMain, a server that a shell started gives up its port", () => {
  const server = `process.on("SIGTERM", () => {}); require("net").createServer().listen(0, "127.0.0.1", function () { console.log(this.address().port) }); setTimeout(process.exit, 30000)`;
  const code = `
    const { aborted } = await import("resource-stack");
    const { runMain } = await import("resource-stack/node");
    await runMain(async (app) => {
      let port;
      app.defer(() => withAsyncContext(serving(require("net").createServer(), { port, host: "127.0.0.1" }), () => console.log("free")));
      const args = ["-c", '"$0" -e "$1"; true', process.execPath, ${JSON.stringify(server)}];
      const child = await app.enterContext(running(require("child_process").spawn("sh", args, { detached: true }), { group: true, grace: 100 }));
      port = Number(await require("events").once(child.stdout, "data"));
      process.kill(process.pid, "SIGINT");
      await aborted(app.signal);
    });`;
  expect(program(code)).toBe("free");
});

test("flushing(process.stdout) ends at a broken pipe, with one error", () => {
  const code = `
    let broken = false;
    const error = await withAsyncContext(flushing(process.stdout), async (out) => {
      out.once("error", () => (broken = true));
      for (let more = 5; !broken || more-- > 0; await new Promise(setImmediate)) out.write("line\\n".repeat(50_000));
    }).catch((error) => error);
    const again = await withAsyncContext(flushing(process.stdout), (out) => out.write("more")).catch((error) => error);
    console.error(error.code, again.code);`;
  expect(program(code, "", ["sh", "-c", '"$@" | head -1', "sh"])).toBe("line\nEPIPE EPIPE");
});

test("serving neither keeps nor ends the sockets that were handed to a child", () => {
  const code = `
    const net = require("net"), { once } = require("events");
    const echo = 'process.on("message", (_, socket) => socket.pipe(socket).write("hello"))';
    const child = require("child_process").spawn(process.execPath, ["-e", echo], { stdio: [0, 1, 2, "ipc"] });
    const [handed, clients] = [[], []];
    const server = net.createServer({ pauseOnConnect: true }, (socket) => {
      handed.push(new WeakRef(socket));
      child.send("socket", socket);
    });
    await withAsyncContext(serving(server, { host: "127.0.0.1", grace: 50 }), async () => {
      for (let i = 0; i < 100; i++) {
        clients.push(net.connect(server.address().port, "127.0.0.1"));
        await once(clients[i], "data");
      }
      await new Promise((resolve) => setTimeout(resolve, 20));
      gc();
      console.log(handed.filter((socket) => socket.deref()).length < 5);
    });
    clients[0].write("still there");
    console.log(String(await once(clients[0], "data")));
    child.kill();
    process.exit();`;
  expect(program(code, "", ["sh", "-c", 'exec "$0" --expose-gc "$@"'])).toBe("true\nstill there");
});
