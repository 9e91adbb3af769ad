// The temporary file that takes the target's place.
import { promises as fs, unlinkSync } from "fs";
import type { FileHandle } from "fs/promises";
import { basename, dirname, join } from "path";
import { misuse } from "../../../polyfill/common/misuse.js";
import { throwAll } from "../../managers/common/side-errors.js";
import { failure } from "../../protocol/outcome.js";
import type { Outcome } from "../../protocol/types.js";
import { atLastTick } from "../common/last-tick.js";
import { CANNOT, ignoring } from "./ignoring.js";
import { canBeFile, follow } from "./paths.js";
import { setRights } from "./rights.js";
import type { Save } from "./save.js";
import { Writes } from "./writes.js";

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

/** Not `rmSync`, which on Windows, in Node 23 to 24.13, misreads a path that is not ASCII. */
function remove(draft: string): void {
  try {
    unlinkSync(draft);
  } catch (error) {
    ignoring(["ENOENT"])(error as NodeJS.ErrnoException);
  }
}

export async function openDraft(
  path: string,
  mode: number | undefined,
  save: Save,
): Promise<[FileHandle, (outcome: Outcome) => Promise<void>]> {
  // This also refuses a loop of links.
  const old = await fs.stat(path).catch(ignoring(["ENOENT"]));
  if (!canBeFile(path) || (old && !old.isFile()))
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
    const discard = (): Promise<void> => attempt(() => remove(draft));
    // Before any wait, since a process that is ending runs no more than that.
    const discarded = commits() ? undefined : discard();
    do {
      for (const [stream, flusher] of writes?.streams.splice(0) ?? []) {
        await attempt(() => flusher.exit(outcome));
        // With `autoClose: false` it would keep the handle from closing.
        stream.destroy();
      }
      if (commits()) await attempt(() => writes?.settle());
      // The end of a write may have made one more stream.
    } while (writes?.streams.length);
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

  const forget = atLastTick(() => remove(draft));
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
