// The connections of a server, and how each kind is ended without cutting a request short.
import type { IncomingMessage, ServerResponse } from "http";
import type { Http2Session, Http2Stream } from "http2";
import type { Server, Socket as NetSocket } from "net";
import { noop } from "../protocol/noop.js";

/** Node sets `parser` for as long as a socket speaks HTTP/1, which is until it is upgraded. */
type Socket = NetSocket & { parser?: unknown; server?: unknown; _httpMessage?: ServerResponse | null };

const REFUSED_STREAM = 7;

/** Before Node 18, a client's answer to GOAWAY ends the streams in flight. There a session is closed after them. */
function goAwayEndsStreams(): boolean {
  return parseInt(process.versions.node) < 18;
}

export class Connections {
  /** Each with its newest response, while that is unfinished. Responses finish in order. */
  readonly #sockets = new Map<Socket, ServerResponse | undefined>();
  /** The TCP sockets of a TLS server. Nothing public tells which have finished their handshake. */
  readonly #carriers = new Set<Socket>();
  readonly #sessions = new Set<Http2Session>();
  /** How many streams the closing of a session must wait for. */
  readonly #streams = new WeakMap<Http2Session, number>();
  /** Sockets whose last response has been chosen. */
  readonly #ending = new WeakSet<Socket>();
  readonly #isTls: boolean;
  #draining = false;

  constructor(server: Server) {
    this.#isTls = "setSecureContext" in server;
    // A server keeps no list of the connections that it has already. Of TLS, this finds only the TCP sockets.
    // Only if it has any, since Node can abort in this call beside a collected event-loop histogram.
    const handles =
      ((server as { _connections?: number })._connections &&
        (process as { _getActiveHandles?(): Socket[] })._getActiveHandles?.()) ||
      [];
    for (const socket of handles) {
      if (socket?.server !== server) continue;
      this.#add(socket);
      if (socket._httpMessage) this.#answer(socket, socket._httpMessage);
    }
  }

  get isEmpty(): boolean {
    return this.#sockets.size + this.#carriers.size === 0;
  }

  /** Sees each event of the server before its listeners do, and tells whether they should. */
  admit(type: string | symbol, [first, second]: unknown[]): boolean {
    switch (type) {
      case "connection":
      case "secureConnection":
        if (this.#isTls && type === "connection") this.#keep(this.#carriers, first as Socket);
        else if (this.#draining) return ((first as Socket).destroy(), false);
        else this.#add(first as Socket);
        return true;
      case "session":
        this.#keep(this.#sessions, first as Http2Session);
        return true;
      case "stream":
        return !goAwayEndsStreams() || this.#admitStream(first as Http2Stream);
      case "request":
      case "checkContinue":
      case "checkExpectation":
      case "upgrade":
      case "connect": {
        const { socket, httpVersionMajor } = first as IncomingMessage;
        if (httpVersionMajor > 1) return true;
        // It could get no answer, so it must have no effect.
        if (this.#ending.has(socket)) return false;
        this.#add(socket);
        if (type !== "upgrade" && type !== "connect") this.#answer(socket, second as ServerResponse);
      }
    }
    return true;
  }

  /** Ends what is idle now, and the rest as it becomes so. */
  drain(): void {
    this.#draining = true;
    for (const session of this.#sessions) if (!this.#streams.get(session)) session.close();
    for (const socket of this.#sockets.keys()) this.#end(socket);
    this.#endHandshakes();
  }

  destroy(): void {
    for (const each of [...this.#sessions, ...this.#sockets.keys(), ...this.#carriers]) each.destroy();
  }

  #keep<T extends Socket | Http2Session>(set: Set<T>, item: T): void {
    set.add(item);
    (item as NodeJS.EventEmitter).once("close", () => set.delete(item));
  }

  #add(socket: Socket): void {
    if (this.#sockets.has(socket) || socket.destroyed) return;
    this.#sockets.set(socket, undefined);
    socket.once("close", () => {
      this.#sockets.delete(socket);
      this.#endHandshakes();
    });
  }

  #answer(socket: Socket, response: ServerResponse): void {
    if (!this.#sockets.has(socket)) return;
    this.#sockets.set(socket, response);
    response.once("finish", () => {
      if (this.#sockets.get(socket) !== response) return;
      this.#sockets.set(socket, undefined);
      if (this.#draining) socket.end(() => socket.destroy());
    });
    if (this.#draining) this.#end(socket);
  }

  #admitStream(stream: Http2Stream): boolean {
    const session = stream.session as Http2Session;
    if (this.#draining) {
      stream.on("error", noop).close(REFUSED_STREAM);
      return false;
    }
    const count = (change: number): void => {
      const left = (this.#streams.get(session) ?? 0) + change;
      this.#streams.set(session, left);
      if (left === 0 && this.#draining) session.close();
    };
    count(1);
    stream.once("close", () => count(-1));
    return true;
  }

  #end(socket: Socket): void {
    const response = this.#sockets.get(socket);
    this.#ending.add(socket);
    // If its headers are yet to be sent, they tell the client.
    if (response) response.shouldKeepAlive = false;
    else if (socket.parser) socket.end(() => socket.destroy());
    // Of any other protocol, only silence shows that no request is in flight.
    else if (socket.bytesRead === 0 && (socket.bytesWritten === 0 || this.#sessions.size > 0))
      socket.destroy();
  }

  /** Once no secure connection is left, the carriers that remain are handshakes. */
  #endHandshakes(): void {
    if (this.#draining && this.#sockets.size === 0) for (const carrier of this.#carriers) carrier.destroy();
  }
}
