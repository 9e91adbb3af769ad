import { describeShutdown } from "../node/exit/scenarios.js";
import { consumer, RUNTIMES } from "./tools.js";

for (const runtime of ["Node 16", "Node 26", "Bun", "Deno"])
  describeShutdown(runtime, RUNTIMES[runtime], consumer);
