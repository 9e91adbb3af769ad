import { describe, misuse } from "../../polyfill/common/misuse.js";
import { override } from "../managers/patch/override.js";
import { singleUse } from "../protocol/single-use.js";

/**
 * Changes the working directory of the whole process at once, and returns a disposable that changes it back.
 *
 * @example
 * using _ = chdir("packages/app");
 */
export function chdir(directory: string): Disposable {
  if (typeof directory !== "string")
    throw misuse("chdir", describe(directory), "pass a path, such as tempDir().path");
  // Node would cut the path there, and go somewhere else.
  if (directory.includes("\0")) throw misuse("chdir", JSON.stringify(directory), "pass a path with no NUL");
  const before = process.cwd();
  process.chdir(directory);
  return singleUse("chdir", {}, override(process, "working directory", () => process.chdir(before)).end);
}
