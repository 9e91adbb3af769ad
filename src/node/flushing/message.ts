// HTTP responses and requests. Unlike a file's, their end tells the other side that they are complete.
import type { Http2Stream, ServerHttp2Stream } from "http2";
import type { Socket } from "net";
import { isObject } from "../../../polyfill/common/misuse.js";
import { noop } from "../../protocol/noop.js";
import { setTimer } from "../common/clock.js";
import { isChunked } from "../internals/http-framing.js";
import { carrierOf } from "../internals/tls-socket.js";
import { destinationsOf, downstreamOf, hasEnded, type Stream } from "./stream.js";

type Message = Stream & {
  statusCode?: number;
  respond?: ServerHttp2Stream["respond"];
};

/** How long the code around a failed block has to send its own answer. */
const ANSWER_MS = 1000;

const cut: WeakSet<Stream> = /* @__PURE__ */ new WeakSet();

function http2StreamOf(stream: Stream): Http2Stream | undefined {
  const inner = stream.stream ?? stream;
  return isObject(inner) && "rstCode" in inner ? (inner as unknown as Http2Stream) : undefined;
}

export function isMessage(stream: Stream): boolean {
  return "headersSent" in stream || !!http2StreamOf(stream);
}

/** An http2 stream finishes even when its peer has cancelled it. */
export function wasCancelled(stream: Stream): boolean {
  const http2 = http2StreamOf(stream);
  return !!http2 && (http2.aborted || !!http2.rstCode);
}

/** Before Node 18, an http2 stream that has sent everything may close with no "finish". */
export function hasClosedWell(stream: Stream): boolean {
  const http2 = http2StreamOf(stream);
  return !!http2 && http2.closed && http2.writableEnded && !wasCancelled(stream);
}

export function endMessage(message: Message): void {
  if (!message.headersSent) message.respond?.();
  message.end();
}

/** Ends the connection, or the http2 stream, in a way that the other side takes for an error. */
export function cutOff(message: Message): void {
  cut.add(message);
  message.on("error", noop);
  // Without an error, http2 would tell the peer that all is well.
  if (http2StreamOf(message)) return void message.destroy?.(new Error("the block failed"));
  // So would a plain close, where nothing else marks the end of the body.
  if (message.socket && !isChunked(message)) reset(message.socket as Socket);
  message.destroy?.();
}

/** If so, the errors that it reports are our own doing. */
export function wasCutOff(stream: Stream): boolean {
  return cut.has(stream);
}

function reset(socket: Socket): void {
  try {
    carrierOf(socket).resetAndDestroy();
  } catch {
    // Only TCP can be reset, and only from Node 16.17.
  }
}

/** Sees to it that the message of a failed block is not taken for a good one. */
function abandon(message: Message): void {
  if (hasEnded(message)) return;
  const isResponse = "writeHead" in message || "respond" in message;
  if (!isResponse || message.headersSent) return cutOff(message);
  // Nothing is sent yet, so an error handler can still answer, and a bare `end()` must not make that a 200.
  if (message.statusCode !== undefined && message.statusCode < 400) message.statusCode = 500;
  setTimer(() => message.headersSent || cutOff(message), ANSWER_MS).unref();
}

/**
 * Abandons the messages that `stream` is, or is piped to, since ending it would end them too. Tells whether that is all
 * that it feeds. If not, the rest, such as a log's file, is still to get the last lines.
 */
export function abandonMessages(stream: Stream): boolean {
  const streams = hasEnded(stream) ? [] : downstreamOf(stream);
  const ends = streams.filter((each) => destinationsOf(each).length === 0);
  const messages = ends.filter(isMessage);
  for (const message of messages) {
    for (const each of streams) if (destinationsOf(each).includes(message)) each.unpipe?.(message);
    abandon(message);
  }
  return messages.length > 0 && messages.length === ends.length;
}
