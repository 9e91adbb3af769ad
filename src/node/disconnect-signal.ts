import { describe, misuse } from "../../polyfill/common/misuse.js";
import { newController } from "../engine/blocks/controller.js";
import { needAbortController } from "../engine/blocks/signal.js";
import { abortError } from "../protocol/abort-error.js";
import type { Signal } from "../protocol/types.js";
import type { Emitter } from "./adapter/emitter.js";
import { isBroken } from "./internals/stream-state.js";

interface Http2Stream extends Emitter {
  respond: unknown;
  aborted: boolean;
  rstCode?: number;
  destroyed: boolean;
  writableFinished: boolean;
}

interface Response extends Emitter {
  writeHead?: unknown;
  headersSent?: boolean;
  writableEnded: boolean;
  writableFinished: boolean;
  destroyed?: boolean;
  socket?: Socket | null;
  req?: { socket?: Socket };
  stream?: Http2Stream;
}

type Socket = Emitter & { destroyed: boolean };

const signals: WeakMap<object, Signal> = /* @__PURE__ */ new WeakMap();
/** For each connection, the callbacks of the responses that wait for their turn on it. */
const queued: WeakMap<Socket, Set<() => void>> = /* @__PURE__ */ new WeakMap();

/** A pipelined response has no socket yet, and hears nothing of the connection's end. */
function watchQueued(response: Response, socket: Socket, onClose: () => void): void {
  const callbacks = queued.get(socket) ?? new Set();
  if (!queued.has(socket)) socket.on("close", () => callbacks.forEach((each) => each()));
  queued.set(socket, callbacks.add(onClose));
  response.on("socket", () => callbacks.delete(onClose));
}

function watchHttp1(response: Response, abort: () => void): void {
  const socket = response.socket ?? response.req?.socket;
  // Once the response is complete, Node takes its socket away.
  if (response.writableFinished && !response.socket) return;
  if (response.destroyed || isBroken(socket)) return abort();
  if (!response.socket && socket) watchQueued(response, socket, abort);
  let isComplete = false;
  // "finish" comes too when the connection breaks under the last write.
  response.on("finish", () => (isComplete = !isBroken(socket)));
  response.on("close", () => isComplete || abort());
}

/** The response of the compatibility API emits "finish" however its stream ends. */
function watchHttp2(stream: Http2Stream, response: Response, abort: () => void): void {
  const judge = (): void => {
    // A stream that sends a file calls itself finished from the start, so only its code shows that it was cancelled.
    const wasCancelled = stream.aborted || !!stream.rstCode;
    // A response that can have no body, such as a 204, is complete with its headers.
    if (wasCancelled || !stream.writableFinished || !(response.writableEnded || response.headersSent))
      abort();
  };
  if (stream.destroyed) judge();
  else stream.on("close", judge);
}

/**
 * Returns an `AbortSignal` that is aborted if the client's connection ends before `response` is complete. If that has
 * happened already, the signal is aborted from the start. A response that completes never aborts it.
 *
 * `response` is a server response of `node:http` or `node:http2`, or an http2 stream.
 *
 * @example
 * const { createServer } = await import("node:http");
 * createServer((_, response) => stack.run(() => db.exec("VACUUM"), { signal: disconnectSignal(response) }));
 */
export function disconnectSignal(response: Emitter & { readonly writableEnded: boolean }): Signal {
  const given = response as Response & Http2Stream;
  if (typeof given?.on !== "function" || !(given.writeHead || given.respond)) {
    const fix = "pass Node's own response: Express's res, Fastify's reply.raw or Hono's c.env.outgoing";
    throw misuse("disconnectSignal", describe(given), fix);
  }
  const known = signals.get(given);
  if (known) return known;
  needAbortController("disconnectSignal()");
  const controller = newController();
  const abort = (): void => controller.abort(abortError("AbortError", "The client has gone"));
  const stream = given.respond ? given : given.stream;
  if (stream) watchHttp2(stream, given, abort);
  else watchHttp1(given, abort);
  signals.set(given, controller.signal);
  return controller.signal;
}
