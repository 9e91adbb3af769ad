import type { Worker } from "worker_threads";
import type { Steps } from "../adapter/index.js";
import { until } from "../adapter/until.js";
import { isNode } from "../internals/runtime.js";

export function workerSteps(worker: Worker): Steps {
  const hasEnded = (): boolean => worker.threadId === -1;
  // On Bun and Deno nothing tells whether "online" is past, so there a worker counts as started.
  let heard = !isNode();
  worker.once("online", () => (heard = true));
  // Until a worker is online, all these figures are zero.
  const isOnline = (): boolean => heard || worker.performance?.eventLoopUtilization().active !== 0;
  return {
    errors: [],
    start: async () => void (await until(worker, ["online", "exit"], () => isOnline() || hasEnded())),
    async stop() {
      if (!hasEnded()) await worker.terminate();
    },
  };
}
