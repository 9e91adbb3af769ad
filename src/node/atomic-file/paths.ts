import { promises as fs } from "fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "path";
import { ignoring } from "./ignoring.js";

/** Not `resolve`, which would cancel `link/..` before the link is followed. Windows does that itself. */
export function from(directory: string, path: string): string {
  return sep === "\\" ? resolve(directory, path) : isAbsolute(path) ? path : directory + sep + path;
}

/** The file that writing to `path` would reach. Unlike `realpath`, it follows a link to a file that is yet to be. */
export async function follow(path: string): Promise<string> {
  const directory = await fs.realpath(dirname(path));
  const file = join(directory, basename(path));
  const link = await fs.readlink(file).catch(ignoring(["ENOENT", "EINVAL"]));
  return link === undefined ? file : follow(from(directory, link));
}
