import type { Worker } from "worker_threads";
import { hidden } from "../internals/hidden-symbol.js";
import type { Steps } from "../adapter/index.js";
import { until } from "../adapter/until.js";

export function workerSteps(worker: Worker): Steps {
  const hasEnded = (): boolean => worker.threadId === -1;
  // Nothing public tells whether "online" is past. Where the flag is missing, the worker counts as started.
  const isOnline = (): boolean => hidden(worker, "kIsOnline") !== false;
  return {
    errors: [],
    start: async () => void (await until(worker, ["online", "exit"], () => isOnline() || hasEnded())),
    async stop() {
      if (!hasEnded()) await worker.terminate();
    },
  };
}
