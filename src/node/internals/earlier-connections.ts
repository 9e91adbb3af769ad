// Relies on: a server's count of connections, the process's list of handles, and what a socket keeps of HTTP.
// Buys: `serving` ends the connections that a server had before the call. Nothing public lists those.
// Without it: they are left for the grace, and the exit throws if one is still open then, as it does on Bun.
import type { ServerResponse } from "http";
import type { Server, Socket } from "net";

type Handle = Socket & {
  server?: unknown;
  parser?: { incoming?: { upgrade?: boolean } | null } | null;
  _httpMessage?: ServerResponse | null;
};

export interface Connection {
  /** Of a TLS server, this is only the TCP socket. */
  socket: Socket;
  speaksHttp1: boolean;
  /** The response that is being sent on it. */
  response: ServerResponse | undefined;
}

export function hasConnections(server: Server): boolean {
  return !!(server as { _connections?: number })._connections;
}

/**
 * Call this only as a last resort, and in a fresh turn of the event loop. Node aborts the process if it lists its
 * handles in the turn in which it has collected an event-loop histogram that was never enabled.
 */
export function connectionsOf(server: Server): Connection[] {
  const handles = (process as { _getActiveHandles?(): (Handle | undefined)[] })._getActiveHandles?.() ?? [];
  return handles
    .filter((handle): handle is Handle => handle?.server === server)
    .map((socket) => ({
      socket,
      speaksHttp1: !!socket.parser && !socket.parser.incoming?.upgrade,
      response: socket._httpMessage ?? undefined,
    }));
}
