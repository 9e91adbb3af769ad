// Relies on: the two flags by which an HTTP/1 message decides how its body and its connection end.
// Buys: a server's last response says `Connection: close`, and a chunked message is cut off with no TCP reset.
// Without it: the connection is ended unannounced after that response, and every message is cut off with a reset.

/**
 * Has the response tell the client that it is the last. `setHeader` would too, but on an older Node it makes a later
 * `writeHead` keep only one of several headers that share a name.
 */
export function announceLast(response: object): void {
  (response as { shouldKeepAlive?: boolean }).shouldKeepAlive = false;
}

/** Whether the body has an end mark of its own, so that the peer can tell when it is cut short. */
export function isChunked(message: object): boolean {
  return !!(message as { chunkedEncoding?: boolean }).chunkedEncoding;
}
