// All that is written to a draft. On a full disk a write stops short and reports no error: only the next one does.
import { promises as fs, type WriteStream } from "fs";
import type { FileHandle } from "fs/promises";
import { isObject } from "../../../polyfill/common/misuse.js";
import { NativePromise } from "../../protocol/native-promise.js";
import type { AsyncContextManager } from "../../protocol/types.js";
import type { Emitter } from "../adapter/emitter.js";
import { nextTurn } from "../common/clock.js";
import { flushing } from "../flushing/index.js";
import { Sources } from "../flushing/sources.js";
import type { Stream } from "../flushing/stream.js";

type Method = (...args: unknown[]) => Promise<{ bytesWritten: number }>;
type Span = { offset?: number | null; length?: number | null; position?: unknown };

const BLOCK_BYTES = 4096;

function bytesOf(data: unknown, encoding?: unknown): Buffer {
  if (ArrayBuffer.isView(data)) return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  const known = typeof encoding === "string" && Buffer.isEncoding(encoding);
  return Buffer.from(typeof data === "string" ? data : "", known ? encoding : undefined);
}

/** What a call of `write` or `writev` asks to be written, and where. */
function requestOf([data, second, third, fourth]: unknown[]): [parts: Buffer[], position: unknown] {
  if (Array.isArray(data)) return [data.map(bytesOf), second];
  if (typeof data === "string") return [[bytesOf(data, third)], second];
  const span = (isObject(second) ? second : { offset: second, length: third, position: fourth }) as Span;
  const rest = bytesOf(data).subarray(span.offset ?? 0);
  return [[rest.subarray(0, span.length ?? undefined)], span.position];
}

/** Throws if a file of `size` bytes could not grow here. It tries another file, to leave the draft as it is. */
async function checkRoom(scratch: string, size: number): Promise<void> {
  const file = await fs.open(scratch, "wx", 0o600);
  try {
    await fs.unlink(scratch);
    await file.writeFile(Buffer.alloc(BLOCK_BYTES).subarray(0, size + 1));
    // Windows has no limit on a process's files, and would allocate all of it.
    if (process.platform !== "win32") await file.truncate(size + 1);
  } finally {
    await file.close();
  }
}

export class Writes {
  /** The write streams that the handle has made, since what they still hold belongs in the file. */
  readonly streams: [WriteStream, AsyncContextManager<unknown, void>][] = [];
  readonly #pending = new Set<Promise<unknown>>();
  readonly #errors: unknown[] = [];
  /** How many bytes the handle's methods are known to have written. */
  #bytes = 0;

  constructor(handle: FileHandle) {
    const methods = handle as unknown as Record<"write" | "writev" | "writeFile" | "appendFile", Method>;
    const write = methods.write.bind(handle);
    for (const name of ["write", "writev"] as const) {
      const method = methods[name].bind(handle);
      methods[name] = (...args) => this.#track(this.#complete(method(...args), args, write));
    }
    for (const name of ["writeFile", "appendFile"] as const) {
      const method = methods[name].bind(handle);
      methods[name] = (data, ...rest) => {
        this.#bytes += typeof data === "string" ? Buffer.byteLength(data) : bytesOf(data).length;
        return this.#track(method(data, ...rest));
      };
    }
    const create = handle.createWriteStream;
    if (create)
      handle.createWriteStream = (options) => {
        const stream = create.call(handle, options);
        this.streams.push([stream, flushing(stream)]);
        // Unlike a log, a file is not whole without all of each source, whenever that broke.
        new Sources(stream as Emitter as Stream, (error) => this.#errors.push(error));
        return stream;
      };
  }

  /** Waits for the writes that the block did not wait for, and throws if any write failed. */
  async settle(): Promise<void> {
    while (this.#pending.size > 0) {
      await NativePromise.allSettled(this.#pending);
      // The end of one may start the next.
      await new NativePromise((resolve) => nextTurn(resolve));
    }
    if (this.#errors.length > 0) throw this.#errors[0];
  }

  /** A write through the bare descriptor cannot be seen. If there was one, it may have been cut short by a lack of room. */
  async checkUnseen(draft: string, size: number): Promise<void> {
    if (size === this.#bytes) return;
    await checkRoom(`${draft}~`, size).catch(({ code, message }: NodeJS.ErrnoException) => {
      if (code !== "ENOSPC" && code !== "EDQUOT" && code !== "EFBIG") return;
      const reason = `atomicFile() found no room after ${size} bytes, so the file may be cut short: ${message}`;
      throw Object.assign(new Error(reason), { code });
    });
  }

  async #track<T>(writing: Promise<T>): Promise<T> {
    this.#pending.add(writing);
    try {
      return await writing;
    } catch (error) {
      this.#errors.push(error);
      throw error;
    } finally {
      this.#pending.delete(writing);
    }
  }

  /** Writes what a short write has left, which either works or brings out the error. */
  async #complete(first: ReturnType<Method>, args: unknown[], write: Method): ReturnType<Method> {
    const result = await first;
    const [parts, position] = requestOf(args);
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    while (result.bytesWritten < length) {
      const done = result.bytesWritten;
      const at = typeof position === "number" && position >= 0 ? position + done : null;
      const { bytesWritten } = await write(Buffer.concat(parts), done, length - done, at);
      if (bytesWritten === 0) throw new Error(`atomicFile() could write only ${done} of ${length} bytes`);
      result.bytesWritten += bytesWritten;
    }
    this.#bytes += result.bytesWritten;
    return result;
  }
}
