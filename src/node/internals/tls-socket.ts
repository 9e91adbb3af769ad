// Relies on: a TLS socket's flag and listener for its handshake, and its link to the TCP socket under it.
// Buys: entering `flushing` waits for the handshake, and an HTTPS body with no end mark is cut off by a reset.
// Without it: a failed handshake fails the exit instead, and the peer may take that body for a whole one.
import type { Socket } from "net";

/** Only a socket of `tls.connect` listens for "secure". One that was made by hand keeps the flag for good. */
export function isHandshaking(socket: { listenerCount(type: string): number }): boolean {
  return !!(socket as { secureConnecting?: boolean }).secureConnecting && socket.listenerCount("secure") > 0;
}

/** The socket under a TLS socket, or else the socket itself. */
export function carrierOf(socket: Socket): Socket {
  return (socket as { _parent?: Socket | null })._parent ?? socket;
}
