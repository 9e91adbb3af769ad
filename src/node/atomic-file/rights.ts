import { promises as fs, type Stats } from "fs";
import type { FileHandle } from "fs/promises";
import { CANNOT, ignoring } from "./ignoring.js";

export const ALL_MODE_BITS = 0o7777;

/** Gives the draft the old file's owner, and its mode unless one was asked for. */
export async function setRights(file: FileHandle, path: string, old?: Stats, mode?: number): Promise<void> {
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
