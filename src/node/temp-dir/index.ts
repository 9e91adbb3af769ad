import { mkdtempSync, realpathSync } from "fs";
import { tmpdir } from "os";
import { sep } from "path";
import { describe, misuse } from "../../../polyfill/misuse.js";
import { singleUse } from "../../protocol/single-use.js";
import { removeTree } from "./remove-tree.js";

/**
 * Makes a new directory inside the system's temporary directory, and returns a disposable that removes it with all its
 * contents. The result's `path` is absolute, and has no symbolic link in it. The directory's name starts with `prefix`,
 * which is `"tmp-"` by default.
 *
 * @example
 * using scratch = tempDir("build-");
 * writeFileSync(join(scratch.path, "out.txt"), "text");
 */
export function tempDir(prefix: string = "tmp-"): Disposable & { readonly path: string } {
  if (typeof prefix !== "string" || /[/\\]/.test(prefix)) {
    const got = typeof prefix === "string" ? JSON.stringify(prefix) : describe(prefix);
    throw misuse("tempDir", got, "pass the start of a name, with no slash; TMPDIR sets the place");
  }
  const path = mkdtempSync(realpathSync(tmpdir()) + sep + prefix);
  return singleUse("tempDir", { path }, () => removeTree(path));
}
