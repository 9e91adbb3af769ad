import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { text } from "node:stream/consumers";
import { Worker } from "node:worker_threads";
import { runMain } from "resource-stack/node";
import { afterAll, expect, test } from "vitest";
import { describeNeighbours } from "./neighbours.js";
import { describeShutdown } from "./scenarios.js";

// Inside the package, so that the programs can import it by its name.
const FOLDER = "test/.programs";
afterAll(() => rmSync(FOLDER, { recursive: true }));

describeShutdown("Node", [process.execPath], FOLDER);
describeNeighbours("Node", [process.execPath], FOLDER);

test("in a worker thread, a failure ends only that thread", async () => {
  const program = `require("resource-stack/node").runMain((stack) => {
    stack.defer(async () => console.log("closed"));
    throw new Error("boom");
  })`;
  const worker = new Worker(program, {
    eval: true,
    stdout: true,
    stderr: true,
    execArgv: ["--input-type=commonjs"],
  });
  expect(await Promise.all([once(worker, "exit"), text(worker.stdout), text(worker.stderr)])).toEqual([
    [1],
    "closed\n",
    expect.stringMatching(/boom/),
  ]);
});

test("a worker that is terminated runs no cleanup", async () => {
  const program = `require("resource-stack/node").runMain((stack) => {
    stack.defer(() => Atomics.store(require("worker_threads").workerData, 0, 1));
    require("worker_threads").parentPort.postMessage("ready");
    return new Promise((resolve) => setTimeout(resolve, 60000));
  })`;
  const workerData = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(program, { eval: true, workerData, execArgv: ["--input-type=commonjs"] });
  await once(worker, "message");
  await worker.terminate();
  expect(workerData[0]).toBe(0);
});

test("the timeout is 10 seconds by default", () => {
  const program = `require("resource-stack/node").runMain(() => { process.kill(process.pid); return new Promise((end) => setTimeout(end, 60000)); })`;
  const { signal, stderr } = spawnSync(process.execPath, ["--input-type=commonjs", "-e", program], {
    encoding: "utf8",
  });
  expect([signal, stderr]).toEqual(["SIGTERM", expect.stringMatching(/gave up .* 10000 ms/)]);
});

test("refuses bad arguments, and listens for nothing", () => {
  const before = process.listenerCount("SIGINT");
  expect(() => runMain(Promise.resolve())).toThrow(/^runMain\(\) got a promise: pass a function/);
  expect(() => runMain(() => {}, { signal: "SIGINT" })).toThrow(/unknown option "signal"/);
  expect(() => runMain(() => {}, { timeout: "5s" })).toThrow(/milliseconds/);
  for (const signals of ["SIGINT", ["INT"], ["SIGKILL"], ["SIGNOPE"], [2]])
    expect(() => runMain(() => {}, { signals })).toThrow(/pass an array of signals that can be caught/);
  expect(process.listenerCount("SIGINT")).toBe(before);
});
