import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";

const OURS = createRequire(import.meta.url).resolve("typescript/bin/tsc");

/** Runs tsc, strict, and returns what it complains of: nothing if all is well. */
export function complaints(args, { tsc = OURS, cwd = process.cwd() } = {}) {
  const { stdout, stderr, status } = spawnSync(
    process.execPath,
    [tsc, "--strict", "--target", "es2022", "--pretty", "false", ...args],
    { cwd, encoding: "utf8" },
  );
  return stdout + stderr || (status === 0 ? "" : `tsc ended with ${status}`);
}

/** What tsc says of these files, which import the built package. */
export function typeErrors(files) {
  return complaints([
    ..."--noEmit --module nodenext --lib es2022 --types node --skipLibCheck".split(" "),
    ...files,
  ]);
}
