import type { FileHandle } from "fs/promises";
import { fileURLToPath } from "url";
import { describe, isObject, misuse } from "../../../polyfill/common/misuse.js";
import { enterOnce } from "../../managers/common/enter-once.js";
import { checkOptions } from "../../protocol/options.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import { openDraft } from "./draft.js";
import { anchored } from "./paths.js";
import { ALL_MODE_BITS } from "./rights.js";
import { Save } from "./save.js";

export interface AtomicFileOptions {
  /**
   * The file's permission bits, such as `0o600`. By default the file keeps the mode of the one that it replaces, and a
   * new file gets `0o666` less the umask. Windows takes only the owner's write bit, and so keeps no file private.
   */
  mode?: number | undefined;
}

/**
 * Makes an async manager that replaces the file at `path` completely or not at all. Entering it returns a `FileHandle`
 * on an empty temporary file in the same directory. It can be entered only once.
 *
 * On success, the cleanup syncs the temporary file to disk and renames it to `path`. With any other outcome, or if a
 * write has failed, the cleanup removes the temporary file and leaves the old file as it was.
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
  const absolute = anchored(given);
  return enterOnce("atomicFile", () => {
    const save = new Save();
    return openDraft(absolute, mode, save).catch((error: unknown) => {
      save.end();
      throw error;
    });
  });
}
