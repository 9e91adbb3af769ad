// Relies on: the order in which a winston logger ends its transports, and the file stream of a rotating one.
// Buys: `flushing` of a logger writes every line.
// Without it: lines that the logger still holds are refused with an error, and a rotating file may be written late.

interface Logger {
  readableLength?: number;
  writableLength?: number;
  transports?: { logStream?: Partial<NodeJS.EventEmitter> }[];
}

/** Ending a logger ends its transports at once, and they then refuse the lines that it still holds. */
export function hasBacklog(stream: Logger): boolean {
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
