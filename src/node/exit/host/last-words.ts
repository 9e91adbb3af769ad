// Getting the last words out. Writes to a pipe are queued, and the queue dies with the process.
import { writeSync } from "fs";
import { format } from "util";
import { NativePromise } from "../../../protocol/native-promise.js";
import { noop } from "../../../protocol/noop.js";
import { clearTimer, now, setTimer } from "../../common/clock.js";
import type { Output } from "../../internals/stdio-streams.js";

/** Calls back once all that was written has left the process, or has failed to. With nothing queued, that is at once. */
export function afterWrites(stream: Output, callback: (error?: unknown) => void): void {
  if (!stream.writableLength) callback();
  else if (stream.writableEnded) stream.once("finish", callback);
  // Past any redirect, which would call back at once.
  else Object.getPrototypeOf(stream).write.call(stream, "", callback);
}

/** Resolves once all that was written has left the process, or the stream has failed, or `ms` have passed. */
export async function flush(stream: Output | undefined, ms: number): Promise<void> {
  if (!stream?.writableLength) return;
  let timer: NodeJS.Timeout | undefined;
  let done = noop;
  await new NativePromise<void>((resolve) => {
    done = () => resolve();
    timer = setTimer(done, ms);
    afterWrites(stream.on("error", done), done);
  });
  // An exit hook may yet keep the process alive.
  clearTimer(timer);
  stream.off("error", done);
}

function isRedirected(stream: Output): boolean {
  return Object.prototype.hasOwnProperty.call(stream, "write") && !("isThrough" in stream.write);
}

/** `console.error`, but past a redirect that the stack has not yet taken back, and for any value. */
export function print(stderr: Output, words: unknown[]): void {
  try {
    if (isRedirected(stderr)) Object.getPrototypeOf(stderr).write.call(stderr, format(...words) + "\n");
    else console.error(...words);
  } catch {
    if (words.length > 1) print(stderr, [`${String(words[0])} a value that cannot be printed`]);
  }
}

/** Makes writes finish before they return, for the last tick. A reader that has stalled is waited for until `until`. */
export function writeThrough(stream: Output, until: number): void {
  const { fd } = stream;
  if (fd === undefined || stream.isTTY || isRedirected(stream)) return;
  const write = (chunk: string | Uint8Array, encoding?: unknown): boolean => {
    let bytes =
      typeof chunk === "string"
        ? Buffer.from(chunk, typeof encoding === "string" ? (encoding as BufferEncoding) : "utf8")
        : chunk;
    while (bytes.length > 0) {
      try {
        bytes = bytes.subarray(writeSync(fd, bytes));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EAGAIN" || now() > until) break;
      }
    }
    return true;
  };
  stream.write = Object.assign(write, { isThrough: true });
}
