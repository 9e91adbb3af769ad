import { promises as fs, realpathSync } from "fs";
import { basename, dirname, isAbsolute, join, resolve, sep, toNamespacedPath } from "path";
import { ignoring } from "./ignoring.js";

/** Not `resolve`, which would cancel `link/..` before the link is followed. Windows does that itself. */
function from(directory: string, path: string): string {
  return sep === "\\" ? resolve(directory, path) : isAbsolute(path) ? path : directory + sep + path;
}

/** The path in a form that no change of the working directory affects. On Windows, `\name` lacks its drive. */
export function anchored(path: string): string {
  if (sep === "/") return isAbsolute(path) ? path : from(process.cwd(), path);
  return resolve(path) + (/[/\\]$/.test(path) ? sep : "");
}

/** Whether a file can be renamed to it. On Windows, `file:name` is a stream inside a file. */
export function canBeFile(path: string): boolean {
  return !path.endsWith(sep) && !(sep === "\\" && basename(path).includes(":"));
}

/** Some drives of Windows, such as RAM disks, cannot tell a real path. */
function realPath(path: string): Promise<string> {
  return fs.realpath(toNamespacedPath(path)).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT") throw error;
    return realpathSync(path);
  });
}

/** The file that writing to `path` would reach. Unlike `realpath`, it follows a link to a file that is yet to be. */
export async function follow(path: string): Promise<string> {
  const directory = await realPath(dirname(path));
  const file = join(directory, basename(path));
  // Not by the error of `readlink`, which is UNKNOWN for a plain file on Windows before Node 20.
  const stats = await fs.lstat(file).catch(ignoring(["ENOENT"]));
  if (stats?.isSymbolicLink()) return follow(from(directory, await fs.readlink(file)));
  const isShortName = stats && sep === "\\" && basename(file).includes("~");
  return isShortName ? realPath(file) : file;
}

/** The same for all the paths that a file system might take for one. It may also take them for two. */
export function folded(path: string): string {
  return path.normalize().toUpperCase();
}

/** `path` as its directory spells it now. That differs only where the file exists, and the system ignores case. */
export async function spelled(path: string): Promise<string> {
  const real = await realPath(path).catch(() => path);
  return folded(real) === folded(path) ? real : path;
}
