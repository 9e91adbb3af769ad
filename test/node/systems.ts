// What not every system has. Each constant is the reason to skip a test here, or false.
import fs from "fs";
import { join } from "path";
import { withContext } from "resource-stack";
import { tempDir } from "resource-stack/node";
import { describe } from "vitest";

export const isWindows = process.platform === "win32";

function canLink({ path }) {
  try {
    fs.symlinkSync("file", join(path, "link"));
    return fs.lstatSync(join(path, "link")).isSymbolicLink();
  } catch {
    return false;
  }
}

function ignoresCase({ path }) {
  fs.writeFileSync(join(path, "file"), "");
  return fs.existsSync(join(path, "FILE"));
}

export const NO_SIGNALS = isWindows && "Windows has no sh, and no signal that a child can handle";
export const NO_FIFOS = isWindows && "Windows has no mkfifo";
export const NO_MODES = isWindows && "Windows has no permission bits";
export const NO_FULL_DISK = process.platform !== "linux" && "only Linux has /dev/full";
export const NO_LINKS = !withContext(tempDir(), canLink) && "symbolic links cannot be made here";
export const KEEPS_CASE = !withContext(tempDir(), ignoresCase) && "this file system does not ignore case";
export const NOT_WINDOWS = !isWindows && "only on Windows";

/** Where a server can listen in place of a port. On Windows that is a named pipe, which no directory holds. */
export const socketPath = (directory, name) => join(isWindows ? "\\\\?\\pipe" : "", directory, name);

/** Defines the tests of `body`. If there is a reason, they are skipped under it. */
export function unless(reason, body) {
  if (reason) describe.skip(`${reason}:`, body);
  else body();
}
