import type { FileHandle } from "fs/promises";
import { isAbsolute } from "path";
import { fileURLToPath } from "url";
import { describe, isObject, misuse } from "../../../polyfill/misuse.js";
import { enterOnce } from "../../managers/common/enter-once.js";
import { checkOptions } from "../../protocol/options.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import { openDraft } from "./draft.js";
import { from } from "./paths.js";
import { ALL_MODE_BITS } from "./rights.js";
import { Save } from "./save.js";

export interface AtomicFileOptions {
  /** The permission bits of the file, in place of those of the old one. */
  mode?: number | undefined;
}

/**
 * Gives a `FileHandle` on a new, empty file. On success that file is synced and takes the place of `path`, through
 * a symbolic link and with the old mode, or `mode`. Otherwise, or if any write failed, it is removed, and the old file
 * is untouched. Of saves that overlap, the one that was entered last stays. Single-use.
 *
 * @example
 * await withAsyncContext(atomicFile("settings.json"), (file) => file.writeFile("{}"));
 */
export function atomicFile(
  path: string | { readonly href: string },
  options?: AtomicFileOptions,
): AsyncContextManager<FileHandle, void> {
  const given: unknown = isObject(path) && "href" in path ? fileURLToPath(path.href) : path;
  if (typeof given !== "string" || given === "")
    throw misuse(
      "atomicFile",
      given === "" ? "an empty path" : describe(given),
      "pass a path or a file: URL",
    );
  checkOptions("atomicFile", options, ["mode"]);
  const mode = options?.mode;
  if (mode !== undefined && !(Number.isInteger(mode) && mode >= 0 && mode <= ALL_MODE_BITS)) {
    const got = `${typeof mode === "number" ? mode : describe(mode)} as its mode`;
    throw misuse("atomicFile", got, "pass permission bits, such as 0o600");
  }
  // Now, since the working directory may change.
  const absolute = isAbsolute(given) ? given : from(process.cwd(), given);
  return enterOnce("atomicFile", () => {
    const save = new Save();
    return openDraft(absolute, mode, save).catch((error: unknown) => {
      save.end();
      throw error;
    });
  });
}
