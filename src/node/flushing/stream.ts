// What can be told of a stream, whoever made it.
import { statSync } from "fs";
import type { Emitter } from "../adapter/emitter.js";
import { foreignPipesOf, isPinoOpening } from "../internals/stream-packages.js";
import { hasRunDry, isConstructing, pipesOf } from "../internals/stream-state.js";
import { isHandshaking } from "../internals/tls-socket.js";

/** Sockets, HTTP messages and the streams of older Node and of npm each have only some of this. */
export interface Stream extends Emitter {
  write(chunk: string, written: (error?: unknown) => void): unknown;
  end(): unknown;
  destroy?(error?: unknown): unknown;
  resume?(): unknown;
  unpipe?(destination: Stream): unknown;
  prependListener?: Emitter["on"];
  listenerCount(type: string): number;
  listeners?(type: string): object[];
  connecting?: boolean;
  destroyed?: boolean;
  fd?: unknown;
  path?: string;
  pending?: boolean;
  readable?: boolean;
  readableEnded?: boolean;
  readableLength?: number;
  readableFlowing?: boolean | null;
  writable?: boolean;
  writableEnded?: boolean;
  writableFinished?: boolean;
  writableLength?: number;
  headersSent?: boolean;
  socket?: { destroyed?: boolean } | null;
  /** What an http2 response writes to. */
  stream?: Stream;
  /** Of streamx. */
  destroying?: boolean;
  /** Of minipass. */
  flowing?: boolean;
}

export function gaveUp(ms: number, reason: string): Error {
  return new Error(`flushing() gave up after ${ms} ms: ${reason}`);
}

export function prematureClose(finding: string): Error {
  return Object.assign(new Error(`flushing() found ${finding}`), { code: "ERR_STREAM_PREMATURE_CLOSE" });
}

export function isSocket(stream: Stream): boolean {
  return "remoteAddress" in stream;
}

function isUnopenedFile(stream: Stream): boolean {
  return stream.pending === true && "fd" in stream;
}

export function isOpening(stream: Stream): boolean {
  if (isSocket(stream)) return !!stream.connecting || isHandshaking(stream);
  if ("rstCode" in stream) return stream.pending === true;
  return isUnopenedFile(stream) || isPinoOpening(stream) || isConstructing(stream);
}

/** A named pipe opens only once it has a reader. */
export function isNamedPipe({ path }: Stream): boolean {
  try {
    return !!path && statSync(path).isFIFO();
  } catch {
    return false;
  }
}

/** An http2 stream for a HEAD request is ended from its start, before it has been answered. */
export function hasEnded(stream: Stream): boolean {
  return !!stream.writableEnded && stream.headersSent !== false;
}

/** Whether it is a transform, or the like, that has yet to pass on all that was written. A peer's data is not that. */
export function hasOutput(stream: Stream): boolean {
  return !!stream.readable && !isSocket(stream) && !("rstCode" in stream);
}

export function destinationsOf(stream: Stream): Stream[] {
  return hasOutput(stream) ? ([...pipesOf(stream), ...foreignPipesOf(stream)] as Stream[]) : [];
}

export function hasReader(stream: Stream): boolean {
  const listeners = stream.listenerCount("data") + stream.listenerCount("readable");
  return listeners + destinationsOf(stream).length > 0 || !!(stream.readableFlowing ?? stream.flowing);
}

/** `first`, and every stream that its output reaches through pipes. */
export function downstreamOf(first: Stream): Stream[] {
  const streams = new Set([first]);
  for (const stream of streams) for (const next of destinationsOf(stream)) streams.add(next);
  return [...streams];
}

/** Whether a stream that has finished has no output left to lose, though it emits no "end" for want of a reader. */
export function isSpent(stream: Stream): boolean {
  return !hasReader(stream) && hasRunDry(stream);
}
