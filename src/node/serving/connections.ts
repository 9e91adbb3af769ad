// The connections of a server, and how each kind is ended without cutting a request short.
import type { IncomingMessage, ServerResponse } from "http";
import type { Http2Session, Http2Stream } from "http2";
import type { Server, Socket as NetSocket } from "net";
import { noop } from "../../protocol/noop.js";
import { nextTurn, setTimer } from "../common/clock.js";
import { OpenSet } from "./open-set.js";

/** Node sets `parser` for as long as a socket speaks HTTP/1, which is until it is upgraded. */
type Socket = NetSocket & { parser?: unknown; server?: unknown; _httpMessage?: ServerResponse | null };

const REFUSED_STREAM = 7;

/** Before Node 18, a client's answer to GOAWAY ends the streams in flight. There a session is closed after them. */
function goAwayEndsStreams(): boolean {
  return parseInt(process.versions.node) < 18;
}

export class Connections {
  readonly #sockets = new OpenSet<Socket>();
  /** The TCP sockets of a TLS server. Nothing public tells which have finished their handshake. */
  readonly #carriers = new OpenSet<Socket>();
  readonly #sessions = new OpenSet<Http2Session>();
  /** Each socket's newest response, while that is unfinished. Responses finish in order. */
  readonly #responses = new WeakMap<Socket, ServerResponse>();
  /** How many streams the closing of a session must wait for. */
  readonly #streams = new WeakMap<Http2Session, number>();
  /** Sockets whose last response has been chosen. */
  readonly #ending = new WeakSet<Socket>();
  readonly #isTls: boolean;
  readonly #linger: number;
  /** While lingering, each connection may bring one more request. While draining, the idle ones are ended. */
  #phase: "serving" | "lingering" | "draining" = "serving";

  constructor(server: Server, linger: number) {
    this.#isTls = "setSecureContext" in server;
    this.#linger = linger;
    // A server keeps no list of the connections that it has already. Of TLS, this finds only the TCP sockets.
    // Only if it has any, since Node can abort in this call beside a collected event-loop histogram.
    const handles =
      ((server as { _connections?: number })._connections &&
        (process as { _getActiveHandles?(): Socket[] })._getActiveHandles?.()) ||
      [];
    for (const socket of handles) {
      if (socket?.server !== server) continue;
      this.#sockets.add(socket);
      if (socket._httpMessage) this.#answer(socket, socket._httpMessage);
    }
  }

  get isEmpty(): boolean {
    return this.#sockets.isEmpty && this.#carriers.isEmpty;
  }

  /** Whether a request may yet come on some connection, or on a handshake. */
  get mayBringMore(): boolean {
    const sockets = [...this.#sockets];
    return (
      sockets.some((socket) => this.#isIdle(socket)) ||
      this.sessions.some((session) => !session.closed) ||
      [...this.#carriers].length > sockets.length
    );
  }

  /** Sees each event of the server before its listeners do, and tells whether they should. */
  admit(type: string | symbol, [first, second]: unknown[]): boolean {
    switch (type) {
      case "connection":
      case "secureConnection":
        if (this.#isTls && type === "connection") this.#carriers.add(first as Socket);
        else if (this.#phase === "draining") return ((first as Socket).destroy(), false);
        else this.#sockets.add(first as Socket);
        return true;
      case "session":
        this.#sessions.add(first as Http2Session);
        return true;
      case "stream":
        return this.#admitStream(first as Http2Stream);
      case "request":
      case "checkContinue":
      case "checkExpectation":
      case "upgrade":
      case "connect": {
        const { socket, httpVersionMajor } = first as IncomingMessage;
        if (httpVersionMajor > 1) return true;
        // It could get no answer, so it must have no effect.
        if (this.#ending.has(socket)) return false;
        this.#sockets.add(socket);
        if (type !== "upgrade" && type !== "connect") this.#answer(socket, second as ServerResponse);
      }
    }
    return true;
  }

  get sessions(): Http2Session[] {
    return [...this.#sessions];
  }

  /** Makes each response, from now on, the last of its connection. */
  linger(): void {
    this.#phase = "lingering";
    for (const socket of this.#sockets) this.#makeLast(socket);
  }

  /** Ends what is idle now, and the rest as it becomes so. */
  drain(): void {
    this.#phase = "draining";
    for (const session of this.#sessions) if (!this.#streams.get(session)) session.close();
    for (const socket of this.#sockets) {
      socket.once("close", () => this.#endHandshakes());
      this.#endIfIdle(socket);
    }
    this.#endHandshakes();
  }

  destroy(): void {
    for (const each of [...this.#sessions, ...this.#sockets, ...this.#carriers]) each.destroy();
  }

  #answer(socket: Socket, response: ServerResponse): void {
    this.#responses.set(socket, response);
    response.once("finish", () => {
      if (this.#responses.get(socket) !== response) return;
      this.#responses.delete(socket);
      if (this.#ending.has(socket)) socket.end(() => socket.destroy());
      // Its client was promised more, and may be sending that now.
      else if (this.#phase === "draining" && this.#linger < Infinity)
        setTimer(() => this.#endIfIdle(socket), this.#linger).unref();
    });
    if (this.#phase !== "serving") this.#makeLast(socket);
  }

  #makeLast(socket: Socket): void {
    const response = this.#responses.get(socket);
    // Only headers that are yet to be sent can tell the client.
    if (!response || (response.headersSent && this.#linger > 0)) return;
    response.shouldKeepAlive = false;
    this.#ending.add(socket);
  }

  #admitStream(stream: Http2Stream): boolean {
    const session = stream.session as Http2Session;
    if (!goAwayEndsStreams()) {
      // Before the handler answers, so that the client hears of it before it sends more.
      if (this.#phase === "lingering") session.close();
      return true;
    }
    if (this.#phase === "draining") {
      stream.on("error", noop).close(REFUSED_STREAM);
      return false;
    }
    const count = (change: number): void => {
      const left = (this.#streams.get(session) ?? 0) + change;
      this.#streams.set(session, left);
      // Not at once, since the last of the stream may be yet to go out.
      if (left === 0 && this.#phase !== "serving") nextTurn(() => session.close());
    };
    count(1);
    stream.once("close", () => count(-1));
    return true;
  }

  #isIdle(socket: Socket): boolean {
    if (this.#responses.has(socket) || this.#ending.has(socket)) return false;
    if (socket.parser) return true;
    // Of any other protocol, only silence shows that no request is in flight.
    return socket.bytesRead === 0 && (socket.bytesWritten === 0 || !this.#sessions.isEmpty);
  }

  #endIfIdle(socket: Socket): void {
    if (!this.#isIdle(socket)) return;
    this.#ending.add(socket);
    if (socket.parser) socket.end(() => socket.destroy());
    else socket.destroy();
  }

  /** Once no secure connection is left, the carriers that remain are handshakes. */
  #endHandshakes(): void {
    if (this.#sockets.isEmpty) for (const carrier of this.#carriers) carrier.destroy();
  }
}
