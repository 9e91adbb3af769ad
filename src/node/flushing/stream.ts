// What can be told of a stream, whoever made it.
import { statSync } from "fs";
import type { Emitter } from "../adapter/emitter.js";
import { hidden } from "../internals/hidden-symbol.js";

/** Sockets, HTTP messages and the streams of older Node and of npm each have only some of this. */
export interface Stream extends Emitter {
  write(chunk: string, written: (error?: unknown) => void): unknown;
  end(): unknown;
  destroy?(error?: unknown): unknown;
  resume?(): unknown;
  unpipe?(destination: Stream): unknown;
  prependListener?: Emitter["on"];
  listenerCount(type: string): number;
  autoClose?: boolean;
  connecting?: boolean;
  destroyed?: boolean;
  path?: string;
  pending?: boolean;
  readable?: boolean;
  readableEnded?: boolean;
  readableLength?: number;
  readableFlowing?: boolean | null;
  secureConnecting?: boolean;
  writable?: boolean;
  writableEnded?: boolean;
  writableFinished?: boolean;
  writableLength?: number;
  headersSent?: boolean;
  socket?: { destroyed?: boolean } | null;
  /** What a wrapper writes to: an http2 response, or bunyan's rotating file. */
  stream?: Stream;
  // Node 14 has no public `closed` or `errored`, and no version tells where a stream is piped.
  _writableState?: { closed?: boolean; constructed?: boolean; errored?: unknown };
  _readableState?: {
    ended?: boolean;
    length?: number;
    pipes?: Stream | Stream[] | null;
    pipeTo?: Stream | null;
  };
  _transform?: unknown;
  // Those of streamx, of minipass, and of pino's destinations.
  destroying?: boolean;
  flowing?: boolean;
  ready?: boolean;
  worker?: unknown;
  _ending?: boolean;
  _opening?: boolean;
}

export function isSocket(stream: Stream): boolean {
  return "remoteAddress" in stream;
}

function isUnopenedFile(stream: Stream): boolean {
  return stream.pending === true && "fd" in stream;
}

export function isOpening(stream: Stream): boolean {
  if (isSocket(stream))
    return !!stream.connecting || (!!stream.secureConnecting && stream.listenerCount("secure") > 0);
  if (stream.worker) return stream.ready === false;
  if ("rstCode" in stream) return stream.pending === true;
  return isUnopenedFile(stream) || stream._opening === true || stream._writableState?.constructed === false;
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
  if (!hasOutput(stream)) return [];
  const state = stream._readableState;
  if (state) return [state.pipes ?? state.pipeTo ?? []].flat();
  const minipass = hidden(stream, "pipes");
  return Array.isArray(minipass) ? minipass.map(({ dest }) => dest) : [];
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

/**
 * Whether a stream that has finished has no output left to lose, though it emits no "end" for want of a reader.
 * A transform may still be making some, until it says that it has ended.
 */
export function isSpent(stream: Stream): boolean {
  const state = stream._readableState;
  return !hasReader(stream) && state?.length === 0 && (!!state.ended || !stream._transform);
}
