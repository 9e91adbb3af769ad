import { spawn } from "node:child_process";
import { once } from "node:events";
import { AsyncResourceStack } from "resource-stack";
import { running } from "resource-stack/node";

export async function withDocsServer(capture: (signal: AbortSignal) => Promise<void>): Promise<void> {
  await AsyncResourceStack.run(async (procs) => {
    const dev = await procs.enterContext(running(spawn("node", ["docs/server.js"]), { grace: 1000 }));
    await once(dev.stdout, "data", { signal: procs.signal });
    await capture(procs.signal);
  }, { timeout: 120_000 });
}
