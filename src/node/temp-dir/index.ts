import { mkdtempSync, realpathSync, statSync } from "fs";
import { tmpdir } from "os";
import { join, sep } from "path";
import { describe, misuse } from "../../../polyfill/common/misuse.js";
import { checkOptions } from "../../protocol/options.js";
import { singleUse } from "../../protocol/single-use.js";
import { removeTree } from "./remove-tree.js";

export interface TempDirOptions {
  /**
   * The directory in which to make the new one. It must exist, and the disposal leaves it in place. The default is the
   * system's temporary directory.
   */
  dir?: string | undefined;
}

function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : describe(value);
}

/** Only the system's own answer has Windows' short names spelled out, but some drives, such as RAM disks, give none. */
function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return realpathSync(path);
  }
}

function checkDir(dir: unknown): void {
  const got = `${show(dir)} as its dir`;
  if (typeof dir !== "string" || dir === "" || dir.includes("\0"))
    throw misuse("tempDir", got, "pass the path of a directory, as a string");
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory())
    throw misuse("tempDir", `${got}, but there is no such directory`, "make it first, or pass another");
}

/**
 * Makes a new directory, and returns a disposable that removes it with all its contents. The directory's name starts
 * with `prefix`, which is `"tmp-"` by default. It is made inside the system's temporary directory, unless you pass
 * `dir`. The result's `path` is absolute, and has no symbolic link in it.
 *
 * @example
 * using scratch = tempDir("build-");
 * writeFileSync(join(scratch.path, "out.txt"), "text");
 */
export function tempDir(
  prefix: string = "tmp-",
  options?: TempDirOptions,
): Disposable & { readonly path: string } {
  if (typeof prefix !== "string" || /[/\\]/.test(prefix)) {
    const fix = 'pass the start of a name, with no slash, and any place after it: tempDir("tmp-", { dir })';
    throw misuse("tempDir", show(prefix), fix);
  }
  checkOptions("tempDir", options, ["dir"]);
  const dir = options?.dir;
  if (dir !== undefined) checkDir(dir);
  const path = mkdtempSync(join(realPath(dir ?? tmpdir()), sep) + prefix);
  return singleUse("tempDir", { path }, () => removeTree(path));
}
