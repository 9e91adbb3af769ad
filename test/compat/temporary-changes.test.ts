// patch, env, the redirects and tempDir, in real processes.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { consumer, fixture, NODES, run, RUNTIMES, tool, write } from "./tools.js";

const program = (name) => write(`temporary-changes/${name}`, fixture(name));

test.each(NODES)(
  "Node %s: tempDir removes read-only folders, and leaves alone what links lead to",
  (node) => {
    expect(run(`Node ${node}`, program("read-only-tree.cjs"))).toBe("removed");
  },
);

test.each([
  ["jsdom", "Node 22", tool("jsdom")],
  ["Node", "Node 26", ""],
  ["Deno", "Deno", ""],
])("%s: a Storage is patched, and keeps no item of it", (_, runtime, jsdom) => {
  expect(run(runtime, program("storage.cjs"), jsdom)).toBe("1");
});

test.each(["Node 14", "Node 26", "Bun", "Deno"])("%s: env copes with a replaced process.env", (runtime) => {
  expect(run(runtime, program("replaced-env.cjs"))).toBe("undefined undefined undefined");
});

const LINES = Array.from({ length: 300 }, (_, i) => `${i}`.padEnd(999, ".") + "\n").join("");
const ERRORS = ["full", "closed", "rejected", null];

describe.each(["14", "20", "26"])("redirects on Node %s", (node) => {
  test.each([
    ["tee", "a\nbcc", "a\nbcc"],
    ["tee waits for a full stdout", LINES, false],
    ["a PassThrough piped back", LINES, true],
    ["a Transform piped back", LINES, true],
    ["a chain piped back", LINES, true],
    ["chunks", "", ["2345" + "23" + "23" + "4567" + "01234567", "a\ufffd"]],
    ["a pipe is redirected", "", "abc"],
    ["write errors", "....", [...ERRORS, ...ERRORS, "full"]],
    ["a target that throws", "", ["first", "went on", "first"]],
    ["a write method that was kept", "late", true],
    ["a rejection with no callback", "", "rejected"],
    ["targets that never call back", "", 0],
    ["layers in any order", ["cb c ", "cb b ", "ca c ", "ca a ", "ba b ", "ba a "].join(" "), true],
  ])("%s", (name, printed, result) => {
    const output = run(`Node ${node}`, program("redirects.cjs"), name);
    expect(output.split("=")).toEqual([printed, JSON.stringify(result)]);
  });
});

describe.each(NODES.slice(1))("a redirect under the test runner of Node %s", (node) => {
  const major = parseInt(node);
  const inOneProcess = ["--test", `--${major > 22 ? "" : "experimental-"}test-isolation=none`];
  const ways = [
    ["--test"],
    [],
    ...(major >= 22
      ? ["spec", "tap", "junit"].map((name) => [...inOneProcess, `--test-reporter=${name}`])
      : []),
  ];

  test.each(ways.map((flags) => [flags]))("lets every result through, and nothing else: %j", (flags) => {
    const CAPTURED = write("temporary-changes/captured.json", "");
    const { stdout, status } = spawnSync(
      RUNTIMES[`Node ${node}`][0],
      [...flags, program("redirect-under-runner.cjs")],
      { cwd: consumer, encoding: "utf8", timeout: 60_000, env: { ...process.env, CAPTURED } },
    );
    for (const name of ["earlier pass", "earlier failure", "subtest", "holder", "later pass"])
      expect(stdout).toContain(name);
    expect(stdout).not.toMatch(/logged|written|piped/);
    const text = "logged\nok 1 - written\npiped\n";
    expect([status, JSON.parse(readFileSync(CAPTURED, "utf8"))]).toEqual([1, [text, text]]);
  });
});
