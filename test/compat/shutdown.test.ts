import { expect, test } from "vitest";
import { describeNeighbours } from "../processes/neighbours.js";
import { describeShutdown } from "../processes/scenarios.js";
import { consumer, run, RUNTIMES, write } from "./tools.js";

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
