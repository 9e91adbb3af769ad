// The service as a process, and a client for it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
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

/** Each edit is a pattern in the file, and what replaces it. */
export function edit(file, ...edits) {
  let text = readFileSync(file, "utf8");
  for (const [pattern, replacement] of edits) {
    if (!pattern.test(text)) throw new Error(`${file} has no ${pattern}`);
    text = text.replace(pattern, replacement);
  }
  writeFileSync(file, text);
}

/** The program with a mistake in it, made by edits of the compiled text. */
export function miscompile(stack, entry, ...edits) {
  const args = compile(stack, entry);
  edit(args.at(-1), ...edits);
  return args;
}

/** Starts Node in a process group of its own, so that whatever it leaves behind can be found. */
export function launch(stack, args, settings, cwd) {
  const { path } = stack.use(tempDir());
  const [data, output, errors] = ["data", "stdout", "stderr"].map((name) => join(path, name));
  mkdirSync(data);
  const child = spawn(process.execPath, args, {
    cwd,
    detached: true,
    env: { ...process.env, PORT: "0", DATA_DIR: data, TMPDIR: data, PGAPPNAME: "service", ...settings },
    stdio: ["ignore", ...[output, errors].map((file) => stack.adopt(openSync(file, "w"), closeSync))],
  });
  const exit = once(child, "exit");
  const read = (file) => (existsSync(file) ? readFileSync(file, "utf8") : "");
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  const service = {
    child,
    path: (name) => join(data, name),
    log: () => read(join(data, "old.log")) + read(join(data, "service.log")),
    /** As logrotate does. Once only. */
    rotate() {
      renameSync(join(data, "service.log"), join(data, "old.log"));
      child.kill("SIGHUP");
    },
    report: () => read(join(data, "balances.json")),
    stdout: () => read(output),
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
    logs: (pattern, text = service.log) =>
      eventually(`${pattern} in the log`, () => {
        const found = text().match(pattern);
        if (!found && hasEnded()) throw new Error(`the service ended early:\n${service.stderr()}`);
        return found;
      }),
    url: async () => (await service.logs(/"listening","url":"(http:\/\/127\.0\.0\.1:\d+)"/))[1],
    /** The exit code or the signal. */
    async ended() {
      await eventually("the service's end", hasEnded, 30_000);
      return child.signalCode ?? child.exitCode;
    },
    /** A crash needs the same `ending` in the setting CRASH. */
    end(ending) {
      if (ending === "Ctrl+C") service.signalGroup("SIGINT");
      else child.kill(ending.startsWith("SIG") ? ending : "SIGUSR2");
      return service.ended();
    },
  };
  stack.defer(() => {
    service.signalGroup("SIGKILL");
    return exit;
  });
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
