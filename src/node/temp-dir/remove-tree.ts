import { chmodSync, lstatSync, readdirSync, rmdirSync, rmSync, unlinkSync } from "fs";
import { sep } from "path";

/**
 * Lets the owner empty every directory in a tree. Files keep their mode, since a hard link shares it with a file
 * outside, and no symbolic link is followed. Paths are bytes, as names need not be UTF-8.
 */
function unlock(path: string | Buffer): void {
  try {
    const stats = lstatSync(path);
    if (!stats.isDirectory()) return;
    if ((stats.mode & 0o700) !== 0o700) chmodSync(path, stats.mode | 0o700);
    for (const name of readdirSync(path, "buffer")) {
      unlock(Buffer.concat([Buffer.from(path), Buffer.from(sep), name]));
    }
  } catch {
    // It is gone, or another user's. If that matters, the removal reports it.
  }
}

function remove(path: string, maxRetries: number): void {
  rmSync(path, { recursive: true, force: true, maxRetries });
  // Node 14 and 16 can fail without a word, and some versions pass over a link that leads nowhere.
  const left = lstatSync(path, { throwIfNoEntry: false });
  if (left) (left.isDirectory() ? rmdirSync : unlinkSync)(path);
}

/** Removes `path` with all that it holds, or throws. */
export function removeTree(path: string): void {
  try {
    remove(path, 0);
  } catch {
    unlock(path);
    remove(path, 3);
  }
}
