import { promises as fs, rmSync, type Stats } from "fs";
import type { FileHandle } from "fs/promises";
import { basename, dirname, isAbsolute, join, resolve, sep } from "path";
import { fileURLToPath } from "url";
import { describe, isObject, misuse } from "../../polyfill/misuse.js";
import { throwAll } from "../managers/side-errors.js";
import { enterOnce } from "../managers/enter-once.js";
import { checkOptions } from "../protocol/options.js";
import { failure } from "../protocol/outcome.js";
import type { AsyncContextManager, Outcome } from "../protocol/types.js";
import { atLastTick } from "./exit/last-tick.js";
import { CANNOT, ignoring } from "./ignoring.js";
import { Save } from "./save.js";
import { Writes } from "./writes.js";

const ALL_MODE_BITS = 0o7777;

/** Not `resolve`, which would cancel `link/..` before the link is followed. Windows does that itself. */
function from(directory: string, path: string): string {
  return sep === "\\" ? resolve(directory, path) : isAbsolute(path) ? path : directory + sep + path;
}

/** The file that writing to `path` would reach. Unlike `realpath`, it follows a link to a file that is yet to be. */
async function follow(path: string): Promise<string> {
  const directory = await fs.realpath(dirname(path));
  const file = join(directory, basename(path));
  const link = await fs.readlink(file).catch(ignoring(["ENOENT", "EINVAL"]));
  return link === undefined ? file : follow(from(directory, link));
}

/** Gives the draft the old file's owner, and its mode unless one was asked for. */
async function setRights(file: FileHandle, path: string, old?: Stats, mode?: number): Promise<void> {
  // Node's permission model allows these only by path.
  const byPath = "permission" in process;
  const chown = (uid: number, gid: number): Promise<void> =>
    byPath ? fs.lchown(path, uid, gid) : file.chown(uid, gid);
  const chmod = (bits: number): Promise<void> => (byPath ? fs.chmod(path, bits) : file.chmod(bits));
  // The owner first, since changing it clears the set-id bits. Only root can give a file away.
  if (old)
    await chown(old.uid, old.gid)
      .catch(() => chown(-1, old.gid))
      .catch(ignoring(CANNOT));
  if (mode !== undefined) await chmod(mode);
  else if (old) await chmod(old.mode & ALL_MODE_BITS).catch(ignoring(CANNOT));
}

/** Under the permission model, newer versions of Node have no `sync()`. */
async function canSync(file: FileHandle): Promise<boolean> {
  return (
    !("permission" in process) || !!(await file.sync().then(() => true, ignoring(["ERR_ACCESS_DENIED"])))
  );
}

/** Makes a rename outlast a loss of power. */
async function syncDirectory(path: string): Promise<void> {
  const directory = await fs.open(path, "r");
  await directory.sync().finally(() => directory.close());
}

async function openDraft(
  path: string,
  mode: number | undefined,
  save: Save,
): Promise<[FileHandle, (outcome: Outcome) => Promise<void>]> {
  // This also refuses a loop of links.
  const old = await fs.stat(path).catch(ignoring(["ENOENT"]));
  if (old ? !old.isFile() : path.endsWith(sep))
    throw misuse("atomicFile", `${path}, which is not a regular file`, "pass the path of a file");
  const target = (save.target = await follow(path));
  // The name is cut, since the target's may be as long as a name can be.
  const name = `.${basename(target).slice(0, 32)}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  const draft = join(dirname(target), name);
  /** A second descriptor, to sync with, since the block may close the one that it gets. */
  let own: FileHandle | undefined;
  let handle: FileHandle | undefined;
  let writes: Writes | undefined = undefined;
  let syncs = true;
  const errors: unknown[] = [];

  async function attempt(step: () => unknown): Promise<void> {
    try {
      await step();
    } catch (error) {
      errors.push(error);
    }
  }

  async function exit(outcome: Outcome): Promise<void> {
    const commits = (): boolean => outcome.status === "success" && errors.length === 0;
    const discard = (): Promise<void> => attempt(() => rmSync(draft, { force: true }));
    // Before any wait, since a process that is ending runs no more than that.
    const discarded = commits() ? undefined : discard();
    for (const [stream, flusher] of writes?.streams ?? []) {
      await attempt(() => flusher.exit(outcome));
      // With `autoClose: false` it would keep the handle from closing.
      stream.destroy();
    }
    if (commits()) await attempt(() => writes?.settle());
    await attempt(() => handle?.close());
    if (commits() && syncs) await attempt(() => own?.sync());
    if (commits()) await attempt(async () => own && writes?.checkUnseen(draft, (await own.stat()).size));
    await attempt(() => own?.close());
    if (commits()) await attempt(() => save.commit(draft, target));
    if (commits()) await attempt(() => syncDirectory(dirname(target)).catch(ignoring(CANNOT)));
    else await (discarded ?? discard());
    forget();
    save.end();
    throwAll(errors);
  }

  const forget = atLastTick(() => rmSync(draft, { force: true }));
  await attempt(async () => {
    // Private until it has its owner and mode.
    own = await fs.open(draft, "wx", old || mode !== undefined ? 0o600 : 0o666);
    syncs = await canSync(own);
    // With "s", each write is synced as it is made.
    handle = await fs.open(draft, syncs ? "r+" : "rs+");
    await setRights(own, draft, old, mode);
  });
  if (!own) forget();
  else if (errors.length > 0) await exit(failure(errors[0]));
  if (!handle) throw errors[0];
  writes = new Writes(handle);
  return [handle, exit];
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
  options?: { mode?: number | undefined },
): AsyncContextManager<FileHandle, void> {
  const given: unknown = isObject(path) && "href" in path ? fileURLToPath(path.href) : path;
  if (typeof given !== "string" || given === "")
    throw misuse(
      "atomicFile",
      given === "" ? "an empty path" : describe(given),
      "pass a path or a file: URL",
    );
  checkOptions("atomicFile", options, "mode");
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
