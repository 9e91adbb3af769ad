import { chmodSync, lstatSync, readdirSync, rmdirSync, rmSync, unlinkSync } from "fs";
import { sep, toNamespacedPath } from "path";
import { mayBeHeld, RETRIES_MS, withAdvice } from "../common/held.js";

/** Failures that may pass by themselves: a process that is ending still writes, or has too many files open. */
const PASSING = ["EBUSY", "EMFILE", "ENFILE", "ENOTEMPTY", "EPERM"];

/**
 * Removes all that it can of a tree, and adds what goes wrong to `errors`. Files keep their mode, since a hard link
 * shares it with a file outside, and no symbolic link is followed. Paths are bytes, as names need not be UTF-8.
 */
function remove(path: string | Buffer, errors: NodeJS.ErrnoException[]): void {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return;
    if (!stats.isDirectory()) return unlinkSync(path);
    if ((stats.mode & 0o700) !== 0o700) attempt(() => chmodSync(path, stats.mode | 0o700));
    for (const name of readdirSync(path, "buffer"))
      remove(Buffer.concat([Buffer.from(path), Buffer.from(sep), name]), errors);
    rmdirSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") errors.push(error as NodeJS.ErrnoException);
  }
}

function attempt(step: () => void): void {
  try {
    step();
  } catch {
    // If that matters, the removal reports it.
  }
}

/** Removes `path` with all that it holds, or throws. */
export function removeTree(path: string): void {
  // It is the faster way, but stops at a read-only folder, and some versions fail without a word. On Windows, Node 23
  // to 24.13 read a path that is not ASCII as another one, or crash on it.
  if (process.platform !== "win32") attempt(() => rmSync(path, { recursive: true, force: true }));
  for (const ms of [...RETRIES_MS, undefined]) {
    const errors: NodeJS.ErrnoException[] = [];
    // Older versions of Node give a long path its prefix only if it is a string.
    remove(toNamespacedPath(path), errors);
    // The later ones are mostly those of the folders around the first.
    const [error] = errors;
    if (!error) return;
    if (ms === undefined || !PASSING.includes(error.code ?? "")) {
      const advice = "it may still be open, or be a process's working directory, so end that first";
      throw mayBeHeld(error) ? withAdvice(error, advice) : error;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  }
}
