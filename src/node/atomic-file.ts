import { promises as fs, rmSync, type Stats, type WriteStream } from "fs";
import type { FileHandle } from "fs/promises";
import { basename, dirname, isAbsolute, join, resolve, sep } from "path";
import { fileURLToPath } from "url";
import { describe, isObject, misuse } from "../../polyfill/misuse.js";
import { throwAll } from "../managers/side-errors.js";
import { enterOnce } from "../managers/enter-once.js";
import { failure } from "../protocol/outcome.js";
import type { AsyncContextManager, Outcome } from "../protocol/types.js";
import { atLastTick } from "./exit/last-tick.js";
import { flushing } from "./flushing.js";

/** What a file system or a lack of privilege answers to a step that is only taken where it can be. */
const CANNOT = ["EPERM", "EACCES", "EINVAL", "EISDIR", "ENOSYS", "ENOTSUP"];

function ignoring(codes: string[]): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (!codes.includes(error.code ?? "")) throw error;
  };
}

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

async function inherit(handle: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  // The owner first, since changing it clears the set-id bits. Only root can give a file away.
  await handle
    .chown(uid, gid)
    .catch(() => handle.chown(-1, gid))
    .catch(ignoring(CANNOT));
  await handle.chmod(mode & 0o7777).catch(ignoring(CANNOT));
}

/** Makes a rename outlast a loss of power. */
async function syncDirectory(path: string): Promise<void> {
  const directory = await fs.open(path, "r");
  await directory.sync().finally(() => directory.close());
}

/** Lists the write streams that `handle` makes, since what they still hold belongs in the file. */
function watchStreams(handle: FileHandle): [WriteStream, AsyncContextManager<unknown, void>][] {
  const streams: [WriteStream, AsyncContextManager<unknown, void>][] = [];
  const create = handle.createWriteStream;
  if (create)
    handle.createWriteStream = (options) => {
      const stream = create.call(handle, options);
      streams.push([stream, flushing(stream)]);
      return stream;
    };
  return streams;
}

async function openDraft(path: string): Promise<[FileHandle, (outcome: Outcome) => Promise<void>]> {
  // This also refuses a loop of links.
  const old = await fs.stat(path).catch(ignoring(["ENOENT"]));
  if (old ? !old.isFile() : path.endsWith(sep))
    throw misuse("atomicFile", `${path}, which is not a regular file`, "pass the path of a file");
  const target = await follow(path);
  // The name is cut, since the target's may be as long as a name can be.
  const name = `.${basename(target).slice(0, 32)}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  const draft = join(dirname(target), name);
  /** A second descriptor, to sync with, since the block may close the one that it gets. */
  let own: FileHandle | undefined;
  let handle: FileHandle | undefined;
  let streams: ReturnType<typeof watchStreams> = [];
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
    for (const [stream, flusher] of streams) {
      await attempt(() => flusher.exit(outcome));
      // With `autoClose: false` it would keep the handle from closing.
      stream.destroy();
    }
    await attempt(() => handle?.close());
    if (commits()) await attempt(() => own?.sync());
    await attempt(() => own?.close());
    if (commits()) await attempt(() => fs.rename(draft, target));
    if (commits()) await attempt(() => syncDirectory(dirname(target)).catch(ignoring(CANNOT)));
    else await (discarded ?? discard());
    forget();
    throwAll(errors);
  }

  const forget = atLastTick(() => rmSync(draft, { force: true }));
  await attempt(async () => {
    // Private until it has the old mode.
    own = await fs.open(draft, "wx", old ? 0o600 : 0o666);
    handle = await fs.open(draft, "r+");
    if (old) await inherit(own, old);
  });
  if (!own) forget();
  else if (errors.length > 0) await exit(failure(errors[0]));
  if (!handle) throw errors[0];
  streams = watchStreams(handle);
  return [handle, exit];
}

/**
 * Gives a `FileHandle` on a new, empty file. On success that file is synced and takes the place of `path`, through
 * a symbolic link and with the old mode. Otherwise it is removed, and the old file is untouched. Single-use.
 *
 * @example
 * await withAsyncContext(atomicFile("settings.json"), (file) => file.writeFile("{}"));
 */
export function atomicFile(path: string | { readonly href: string }): AsyncContextManager<FileHandle, void> {
  const given: unknown = isObject(path) && "href" in path ? fileURLToPath(path.href) : path;
  if (typeof given !== "string" || given === "")
    throw misuse(
      "atomicFile",
      given === "" ? "an empty path" : describe(given),
      "pass a path or a file: URL",
    );
  // Now, since the working directory may change.
  const absolute = isAbsolute(given) ? given : from(process.cwd(), given);
  return enterOnce("atomicFile", () => openDraft(absolute));
}
