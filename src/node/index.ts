export { chdir } from "./chdir.js";
export { closeOnExit } from "./close-on-exit.js";
export { env } from "./env.js";
export { redirectStderr, redirectStdout } from "./redirect.js";
export { tempDir } from "./temp-dir.js";
