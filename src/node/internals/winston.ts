// A winston logger is a transform that is piped to its transports, but it ends them in a way of its own.
import type { Stream } from "../flushing/stream.js";

type Logger = Stream & { transports?: { logStream?: Partial<NodeJS.EventEmitter> }[] };

/** Ending a logger ends its transports at once, and they then refuse the lines that it still holds. */
export function hasBacklog(stream: Stream): boolean {
  return "transports" in stream && !!(stream.readableLength || stream.writableLength);
}

/** A transport that rotates its file finishes before the file does. Gives a test of whether all such files have. */
export function watchRotatingFiles({ transports }: Logger): () => boolean {
  const files = new Set(Array.isArray(transports) ? transports.map(({ logStream }) => logStream) : []);
  for (const file of files) {
    if (file?.once) file.once("finish", () => files.delete(file));
    else files.delete(file);
  }
  return () => files.size === 0;
}
