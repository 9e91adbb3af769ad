// Telling Node's objects by their shapes, since importing their classes would load http, http2 and tls for everyone.
import type { IncomingMessage, ServerResponse } from "http";
import type { Http2Session, Http2Stream } from "http2";
import type { Server, Socket } from "net";
import type { TLSSocket } from "tls";

function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof Object(value)[name] === "function");
}

/** A server takes any duplex stream for a connection. */
export function isSocket(value: unknown): value is Socket {
  return hasMethods(value, "once", "listeners", "end", "destroy");
}

/** Whether it is a request of HTTP/1. One of http2 has been seen as a stream already. */
export function isRequest(value: unknown): value is IncomingMessage {
  const { httpVersionMajor, socket } = Object(value) as IncomingMessage;
  return httpVersionMajor <= 1 && isSocket(socket);
}

export function isResponse(value: unknown): value is ServerResponse {
  return hasMethods(value, "once", "writeHead");
}

export function isSession(value: unknown): value is Http2Session {
  return hasMethods(value, "once", "goaway");
}

export function isStream(value: unknown): value is Http2Stream {
  return hasMethods(value, "once", "respond") && isSession((value as Http2Stream).session);
}

/** Whether the server reads a new connection as HTTP/1. */
export function startsInHttp1(server: Server, socket: Socket): boolean {
  if (!("updateSettings" in server)) return "maxHeadersCount" in server;
  return "alpnProtocol" in socket && (socket as TLSSocket).alpnProtocol !== "h2";
}
