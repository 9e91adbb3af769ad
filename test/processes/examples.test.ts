import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { AsyncResourceStack } from "resource-stack";
import { running, tempDir } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectPrintsItsComments } from "./programs.js";
import { eventually } from "../service/eventually.js";
import { launch, post } from "../service/launch.js";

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

  test("writes to a name as long as a name can be, and says why a longer one fails", () => {
    using dir = tempDir();
    const name = "n".repeat(250);
    expect(merge("--out", join(dir.path, name), "LICENSE").status).toBe(0);
    expect(readFileSync(join(dir.path, name), "utf8")).toBe(readFileSync("LICENSE", "utf8"));
    const { status, stderr } = merge("--out", join(dir.path, name + name), "LICENSE");
    expect(stderr).toMatch(/^merge: cannot open output .*: ENAMETOOLONG.*\n$/);
    expect([status, readdirSync(dir.path)]).toEqual([1, [name]]);
  });

  async function start(stack, ...args) {
    const child = spawn(process.execPath, ["--import", "tsx", "examples/merge/main.ts", ...args]);
    await stack.enterContext(running(child));
    const closed = once(child, "close");
    let stderr = "";
    child.stderr.on("data", (text) => (stderr += text));
    return {
      child,
      says: (text) => eventually(text, () => stderr.includes(text)),
      ended: async () => [...(await closed), stderr.match(/^(?!open |close ).+/gm) ?? []],
    };
  }

  test("prints a cleanup's error too, after the one that came first", async () => {
    await using stack = new AsyncResourceStack();
    const { path } = stack.use(tempDir());
    const [out, pipe, missing] = ["out", "pipe", "missing"].map((name) => join(path, name));
    execFileSync("mkfifo", [pipe]);
    const { says, ended } = await start(stack, "--out", out, pipe, missing);
    // While it waits to open the pipe, its temporary file turns into something that it cannot remove.
    await says("open  output");
    const draft = join(
      path,
      readdirSync(path).find((name) => name !== "pipe"),
    );
    rmSync(draft);
    mkdirSync(draft);
    writeFileSync(pipe, "");
    const errors = [/^merge: cannot open input .*ENOENT/, /^merge: .*EISDIR/];
    expect(await ended()).toEqual([1, null, errors.map((error) => expect.stringMatching(error))]);
  });

  test("Ctrl+C leaves the old output alone, and prints no error", async () => {
    await using stack = new AsyncResourceStack();
    const { path } = stack.use(tempDir());
    const out = join(path, "out");
    writeFileSync(out, "old");
    const { child, says, ended } = await start(stack, "--out", out, "--gzip", "/dev/zero");
    await says("open  input");
    child.kill("SIGINT");
    expect(await ended()).toEqual([null, "SIGINT", []]);
    expect([readdirSync(path), readFileSync(out, "utf8")]).toEqual([["out"], "old"]);
  });
});

test("npm run service works with no database installed", async () => {
  await using stack = new AsyncResourceStack();
  const [, ...args] = JSON.parse(readFileSync("package.json", "utf8")).scripts.service.split(" ");
  const service = launch(stack, args, { DATABASE_URL: "", DEADLINE_MS: "20000" });
  const url = await service.url();
  const transfers = ["id=a&amount=5", "id=b&amount=5000", "id=c&amount=1", "id=d&amount=x"];
  const pay = (query) => post(`${url}/transfers?from=2&to=1&${query}`);
  expect(await Promise.all(transfers.map(pay))).toEqual([200, 400, 200, 400]);
  expect([await pay(transfers[0]), await post(`${url}/elsewhere`)]).toEqual([400, 404]);
  expect(await (await fetch(`${url}/balances`)).json()).toMatchObject({ 1: 1006, 2: 994 });
  await eventually("the report", () => service.report().includes('"1":1006,"2":994'));
  service.child.kill("SIGINT");
  expect([await service.ended(), service.stderr()]).toEqual(["SIGINT", ""]);
  expect(service.log()).toMatch(/"stopped"}\n$/);
});
