export { atomicFile } from "./atomic-file.js";
export { chdir } from "./chdir.js";
export { closeOnExit } from "./close-on-exit.js";
export { env } from "./env.js";
export { flushing } from "./flushing.js";
export { redirectStderr, redirectStdout } from "./redirect.js";
export { running } from "./running.js";
export { serving } from "./serving.js";
export { tempDir } from "./temp-dir.js";
