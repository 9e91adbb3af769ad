import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { inject } from "vitest";

export const consumer = inject("consumer");
export const tool = (path) => resolve("test/toolbox/node_modules", path);
export const requireTool = createRequire(tool("."));
export const fixture = (name) => readFileSync(join(import.meta.dirname, "fixtures", name), "utf8");

export const NODES = ["14", "16", "18.17", "18", "20", "22", "24.10", "24", "26"];
export const RUNTIMES = {
  ...Object.fromEntries(NODES.map((version) => [`Node ${version}`, [tool(`node-${version}/bin/node`)]])),
  Bun: [tool("@oven/bun-linux-x64/bin/bun"), "--no-install"],
  Deno: [
    tool("@deno/linux-x64-glibc/deno"),
    "run",
    "--allow-all",
    "--no-remote",
    "--node-modules-dir=manual",
  ],
};

export const COMPILERS = {
  5.2: tool("typescript-5.2/bin/tsc"),
  5.9: resolve("node_modules/typescript/bin/tsc"),
  newest: tool("typescript-newest/bin/tsc"),
};

/** Writes a file beside the installed package, and gives its path. */
export function write(name, text) {
  const path = join(consumer, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** Runs a program, and gives its output. Throws if it fails. */
export function run(runtime, ...args) {
  const [command, ...flags] = RUNTIMES[runtime];
  const { status, signal, stdout, stderr } = spawnSync(command, [...flags, ...args], {
    cwd: consumer,
    encoding: "utf8",
    timeout: 60_000,
    maxBuffer: 1e9,
    env: { ...process.env, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
  });
  if (status !== 0) throw new Error(`${runtime} ended with ${signal ?? status}\n${stdout}${stderr}`);
  return stdout.trim();
}
