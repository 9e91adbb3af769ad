// The service as a process, and a client for it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { tempDir } from "resource-stack/node";
import { eventually } from "./eventually.js";

/** Compiles a program once, since tsx would take most of each round. Gives Node's arguments for it. */
export function compile(stack, entry) {
  const outfile = join(stack.use(tempDir()).path, "service.mjs");
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    logLevel: "error",
    platform: "node",
    format: "esm",
    target: "node20",
    external: ["*/embedded.js"],
    banner: { js: `import { createRequire } from "module"; const require = createRequire(import.meta.url);` },
  });
  return ["--require", "./test/service/fixtures/crash.cjs", outfile];
}

/** Starts Node in a process group of its own, so that whatever it leaves behind can be found. */
export function launch(stack, args, settings) {
  const { path } = stack.use(tempDir());
  const [data, errors] = [join(path, "data"), join(path, "stderr")];
  mkdirSync(data);
  const child = spawn(process.execPath, args, {
    detached: true,
    env: { ...process.env, PORT: "0", DATA_DIR: data, TMPDIR: data, PGAPPNAME: "service", ...settings },
    stdio: ["ignore", "ignore", stack.adopt(openSync(errors, "w"), closeSync)],
  });
  const exit = once(child, "exit");
  const read = (file) => (existsSync(file) ? readFileSync(file, "utf8") : "");
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  const service = {
    child,
    log: () => read(join(data, "service.log")),
    report: () => read(join(data, "balances.json")),
    stderr: () => read(errors),
    files: () => readdirSync(data),
    /** Gives whether the group has a process left. */
    signalGroup(signal) {
      try {
        return process.kill(-child.pid, signal);
      } catch (error) {
        if (error.code !== "ESRCH") throw error;
        return false;
      }
    },
    logs: (pattern) =>
      eventually(`${pattern} in the log`, () => {
        const found = service.log().match(pattern);
        if (!found && hasEnded()) throw new Error(`the service ended early:\n${service.stderr()}`);
        return found;
      }),
    url: async () => (await service.logs(/"listening","url":"(http:\/\/127\.0\.0\.1:\d+)"/))[1],
    /** The exit code or the signal. */
    async ended() {
      await eventually("the service's end", hasEnded, 30_000);
      return child.signalCode ?? child.exitCode;
    },
  };
  stack.defer(() => (service.signalGroup("SIGKILL"), exit));
  return service;
}

/** Gives the status, or `undefined` if there was no answer. Then `onError` gets the error and the request. */
export function post(url, options, onError = () => {}) {
  return new Promise((resolve) => {
    request(url, { method: "POST", agent: false, ...options }, (response) => {
      response.on("error", () => {}).on("close", () => resolve(response.statusCode));
      response.resume();
    })
      .on("error", function (error) {
        onError(error, this);
        resolve(undefined);
      })
      .end();
  });
}
