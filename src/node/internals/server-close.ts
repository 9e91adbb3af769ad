// Relies on: which methods `server.close()` calls, and its flag for sockets that were handed to a child process.
// Buys: `serving` alone decides when a connection is idle, and does not wait for sockets that are a child's.
// Without it: Node cuts short a response that is ended but unsent, `linger` has no effect, and a child's sockets make
// the exit throw after the grace.
import type { Server } from "net";
import { replaceValue } from "../../managers/patch/replace-property.js";
import { noop } from "../../protocol/noop.js";

/** Stops accepting, and leaves open the HTTP/1 connections and the given http2 sessions. */
export function closeSparing(server: Server, sessions: object[]): void {
  const layers = [
    replaceValue(server, "closeIdleConnections", noop),
    ...sessions.map((session) => replaceValue(session, "close", noop)),
  ];
  try {
    server.close();
  } finally {
    for (const layer of layers) layer.end();
  }
}

/** Whether the server holds back its "close" until child processes have closed the sockets that they were sent. */
export function waitsForChildren(server: Server): boolean {
  return !!(server as { _usingWorkers?: boolean })._usingWorkers;
}
