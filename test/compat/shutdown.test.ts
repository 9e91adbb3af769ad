import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { installed } from "../extras.js";
import { describeNeighbours } from "../processes/neighbours.js";
import { describeShutdown } from "../processes/scenarios.js";
import { consumer, NODES, run, RUNTIMES, write } from "./tools.js";

for (const runtime of ["Node 16", "Node 26", "Bun", "Deno"]) {
  describeShutdown(runtime, RUNTIMES[runtime], consumer);
  describeNeighbours(runtime, RUNTIMES[runtime], consumer);
}

test("runMain needs no AbortController, on Node 14", () => {
  const program = `require("resource-stack/node").runMain((stack) => {
    stack.push((outcome) => console.log(outcome.status));
    process.kill(process.pid, "SIGINT");
  })`;
  expect(() => run("Node 14", write("main-14.cjs", program))).toThrow(/ended with SIGINT\nfailure\n$/);
});

test("runMain waits for Ctrl+C with the abort-controller polyfill, on Node 14", () => {
  const program = `require(${JSON.stringify(installed("abort-controller/polyfill.js"))});
    setTimeout(() => process.kill(process.pid, "SIGINT"), 500).unref();
    require("resource-stack/node").runMain((stack) => {
      stack.push((outcome) => console.log(outcome.status));
      return require("resource-stack").aborted(stack.signal);
    })`;
  expect(() => run("Node 14", write("polyfilled-14.cjs", program))).toThrow(/ended with SIGINT\nfailure\n$/);
});

describe.each(NODES.map((version) => `Node ${version}`))("on %s", (runtime) => {
  const PRELUDE = `
    const { AsyncResourceStack, withAsyncContext } = require("resource-stack");
    const { closeOnExit, flushing, runMain, serving } = require("resource-stack/node");
    const fs = require("fs"), net = require("net");
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));`;

  // Node aborts if it is asked for its handles in the turn in which it has collected such a histogram.
  test.each(
    Object.entries({
      "at the start of runMain": [`collect(); runMain(() => {});`, 0],
      "at its death by a signal": [
        `runMain(() => { process.kill(process.pid); return sleep(100); });
         process.on(Symbol.for("resource-stack.dying"), collect);`,
        "SIGTERM",
      ],
      "around serving, with an earlier connection": [
        `const server = net.createServer(() => { collect(); withAsyncContext(serving(server), collect); });
         server.listen(0, "127.0.0.1", () => net.connect(server.address().port, "127.0.0.1"));`,
        0,
      ],
    }),
  )("a collected histogram does no harm %s", (_, [code, end]) => {
    const collect = `function collect() { require("perf_hooks").monitorEventLoopDelay(); gc(); }`;
    const path = write("histogram.cjs", PRELUDE + collect + code);
    const { status, signal, stderr } = spawnSync(RUNTIMES[runtime][0], ["--expose-gc", path], {
      encoding: "utf8",
    });
    expect([signal ?? status, stderr]).toEqual([end, ""]);
  });

  test.each(
    Object.entries({
      "after flushing a file": `withAsyncContext(flushing(fs.createWriteStream("/dev/null")), () => {}).then(print)`,
      "after flushing a stream on its descriptor": `withAsyncContext(flushing(fs.createWriteStream("", { fd: 1, autoClose: false })), () => {}).then(print)`,
      "in runMain, beside standard error": `process.stderr; runMain(print)`,
      "in a cleanup at process.exit()": `const stack = new AsyncResourceStack(); closeOnExit(stack); stack.defer(print); process.exit()`,
      "in an exit listener after a failure": `process.on("exit", print); runMain(() => { throw 1; })`,
    }),
  )("a pipe at standard output stays blocking %s", (_, code) => {
    const path = write(
      "blocking.cjs",
      `${PRELUDE} const print = () => fs.writeFileSync(1, Buffer.alloc(1e6)); ${code}`,
    );
    // The reader comes late, once the pipe is full.
    const script = `"$0" "$1" | (head -c 1 >/dev/null; sleep 0.1; wc -c)`;
    const { stdout, stderr } = spawnSync("sh", ["-c", script, RUNTIMES[runtime][0], path], {
      encoding: "utf8",
    });
    expect(stderr).not.toMatch(/EAGAIN/);
    expect(Number(stdout)).toBeGreaterThan(900_000);
  });
});
