import { spawnSync } from "node:child_process";

const PRELUDE = `
  import fs from "node:fs";
  import { createRequire } from "node:module";
  import { AsyncResourceStack, fromCallback, withAsyncContext } from "resource-stack";
  import { atomicFile, closeOnExit, flushing, running, serving } from "resource-stack/node";
  const require = createRequire(process.cwd() + "/");
  const directory = process.argv[1];`;

/** Runs `code` in a process of its own, and gives all that it printed. */
export function program(code, directory = "", launcher = []) {
  const [command, ...args] = [
    ...launcher,
    process.execPath,
    "--input-type=module",
    "-e",
    PRELUDE + code,
    directory,
  ];
  const { stdout, stderr } = spawnSync(command, args, { encoding: "utf8", timeout: 60_000, maxBuffer: 1e8 });
  return (stdout + stderr).trim();
}
