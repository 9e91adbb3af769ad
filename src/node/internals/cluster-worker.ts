// Relies on: a cluster worker's not calling `process.exit(0)` at "disconnect" once `exitedAfterDisconnect` is set.
// Buys: under `runMain`, a worker whose primary has died gets its whole cleanup.
// Without it: the worker exits at once, so that only its sync cleanups run.
import type { Cluster } from "cluster";
import Module from "module";
import { noop } from "../../protocol/noop.js";

/** A worker that loses its primary calls `process.exit(0)` at once. This calls back in place of that. */
export function onPrimaryLost(process: NodeJS.Process, listener: () => void): () => void {
  // Not imported, since it loads much that a process with no parent has no use for.
  const { worker }: Partial<Cluster> = process.send
    ? Module.createRequire(process.execPath)("node:cluster")
    : {};
  // In any other child, a listener would keep the process alive.
  if (!worker) return noop;
  const onDisconnect = (): void => {
    if (worker.exitedAfterDisconnect) return;
    worker.exitedAfterDisconnect = true;
    listener();
  };
  // Closing a server writes to the primary, which may have gone unheard. Then "disconnect" follows.
  const onError = (error: NodeJS.ErrnoException): void => {
    if (error?.syscall !== "write" && worker.listenerCount("error") === 1) throw error;
  };
  process.prependListener("disconnect", onDisconnect);
  worker.prependListener("error", onError);
  return () => {
    process.off("disconnect", onDisconnect);
    worker.off("error", onError);
  };
}
