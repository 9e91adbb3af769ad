export { atomicFile } from "./atomic-file/index.js";
export { chdir } from "./chdir.js";
export { disconnectSignal } from "./disconnect-signal.js";
export { env } from "./env.js";
export { closeOnExit } from "./exit/close-on-exit.js";
export { runMain } from "./exit/run-main.js";
export { flushing } from "./flushing/index.js";
export { redirectStderr, redirectStdout } from "./redirect/index.js";
export { running } from "./running/index.js";
export { serving } from "./serving/index.js";
export { tempDir } from "./temp-dir/index.js";

// Every type that a signature above shows, so that the declarations of a library can name it.
export type { Emitter } from "./adapter/emitter.js";
export type { AtomicFileOptions } from "./atomic-file/index.js";
export type { ClosableStack } from "./exit/close-on-exit.js";
export type { ExitOptions } from "./exit/options.js";
export type { FlushingOptions, Flushable } from "./flushing/index.js";
export type { RedirectOptions } from "./redirect/index.js";
export type { RedirectTarget } from "./redirect/target.js";
export type { Runnable, RunningOptions } from "./running/index.js";
export type { Listenable, ServingOptions } from "./serving/index.js";
export type { TempDirOptions } from "./temp-dir/index.js";
