import { describe, misuse } from "../../polyfill/misuse.js";
import { override } from "../managers/override.js";

/**
 * Changes the working directory of the whole process, and changes it back on disposal.
 *
 * @example
 * using _ = chdir("packages/app");
 */
export function chdir(directory: string): Disposable {
  if (typeof directory !== "string")
    throw misuse("chdir", describe(directory), "pass a path, such as tempDir().path");
  const before = process.cwd();
  process.chdir(directory);
  return override(process, "working directory", () => process.chdir(before));
}
