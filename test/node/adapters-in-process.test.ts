// What only a process of its own can show.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { testInDirectory } from "./adapter-support.js";
import { program } from "./program.js";
import { NO_FULL_DISK, NO_SIGNALS, unless } from "./systems.js";

test("importing /node loads no network, process or thread module", () => {
  // From Node 22, importing node:util loads that one.
  const threads = parseInt(process.versions.node) < 22 ? "|worker_threads" : "";
  const loaded = `console.log(process.moduleLoadList.filter((name) => / (http|http2|tls|child_process${threads})$/.test(name)).join());`;
  expect(program(loaded)).toBe("");
  expect(program(`require("http"); ${loaded}`)).toBe("NativeModule http");
});

test("flushing drains standard output, and leaves it open", () => {
  const output = program(`
    await withAsyncContext(flushing(process.stdout), (out) => out.write("x".repeat(5e6)));
    await withAsyncContext(flushing(process.stderr), () => {});
    console.error("", process.stdout.writableLength, process.stdout.writable);
    process.exit();`);
  expect(output.replace(/x+/, (all) => `${all.length}`)).toBe("5000000 0 true");
});

test("flushing leaves open a worker's standard output, and a stand-in for it", () => {
  const check = `require("resource-stack").withAsyncContext(require("resource-stack/node").flushing(process.stdout), () => {})
    .then(() => console.error(process.stdout.writable))`;
  const inWorker = `new (require("worker_threads").Worker)(${JSON.stringify(check)}, { eval: true, execArgv: [] })`;
  const standIn = `Object.defineProperty(process, "stdout", { value: new (require("stream").PassThrough)() });`;
  expect([program(inWorker), program(standIn + check)]).toEqual(["true", "true"]);
});

unless(NO_FULL_DISK, () => {
  test("flushing reports standard output on a full disk, once", () => {
    const code = `withAsyncContext(flushing(process.stdout), (out) => out.write("x")).catch((error) => console.error(error.code));`;
    expect(program(code, "", ["sh", "-c", 'exec "$@" > /dev/full', "sh"])).toBe("ENOSPC");
  });
});

for (const ending of ["process.exit()", "throw 'crash'"]) {
  testInDirectory(`atomicFile leaves nothing after ${ending}`, (directory) => {
    const output = program(
      `await atomicFile(directory + "/file").enter();
      console.log(fs.readdirSync(directory).length);
      ${ending};`,
      directory,
    );
    expect([output[0], readdirSync(directory)]).toEqual(["1", []]);
  });
}

unless(NO_SIGNALS, () => {
  test("running stops a child at process.exit()", () => {
    // The child holds this test's pipe, so the program is over only when the child is.
    const script = "trap 'echo stopped; exit' TERM; echo >&3; for i in $(seq 600); do sleep 0.05; done";
    const output = program(`
    const stack = new AsyncResourceStack();
    closeOnExit(stack);
    const child = require("child_process").spawn("sh", ["-c", "${script}"], { stdio: ["ignore", 1, 2, "pipe"] });
    await stack.enterContext(running(child));
    child.stdio[3].on("data", () => process.exit());`);
    expect(output).toMatch(/^stopped$/m);
    expect(output).toMatch(/could not run.*: running\(sh, pid \d+\)/);
  });
});

if (process.getuid?.() === 0) {
  testInDirectory("atomicFile replaces another user's file, though it cannot keep the owner", (directory) => {
    writeFileSync(join(directory, "file"), "old", { mode: 0o444 });
    const code = `
      fs.chmodSync(directory, 0o777);
      process.setgid(1234);
      process.setuid(1234);
      await withAsyncContext(atomicFile(directory + "/file"), (file) => file.writeFile("new"));
      const { uid, mode } = fs.statSync(directory + "/file");
      console.log(uid, mode.toString(8));`;
    expect(program(code, directory)).toBe("1234 100444");
    expect(readFileSync(join(directory, "file"), "utf8")).toBe("new");
  });
}

testInDirectory("only the adapters that commit refuse a body that returns a generator", (directory) => {
  const code = `
    const managers = [fromCallback((use) => use()), atomicFile(directory + "/file"), flushing(process.stdout), serving(require("net").createServer(), { host: "127.0.0.1" })];
    for (const manager of managers)
      console.log(await withAsyncContext(manager, () => (function* () {})()).then(() => "given", (error) => error.name));`;
  expect(program(code, directory).split("\n")).toEqual(["TypeError", "TypeError", "given", "given"]);
});

test("only the exits that commit declare their outcome", () => {
  const code = `
    const managers = [fromCallback(() => {}), atomicFile("file"), flushing(process.stdout), serving(require("net").createServer())];
    console.log(managers.map(({ exit }) => exit.length).join());`;
  expect(program(code)).toBe("1,1,0,0");
});
