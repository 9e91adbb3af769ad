// The connections of a server, and how each kind is ended without cutting a request short.
import type { IncomingMessage, ServerResponse } from "http";
import type { Http2Session, Http2Stream } from "http2";
import type { Server, Socket } from "net";
import { noop } from "../../protocol/noop.js";
import { hear, nextTurn, setTimer } from "../common/clock.js";
import { connectionsOf, hasConnections } from "../internals/earlier-connections.js";
import { announceLast } from "../internals/http-framing.js";
import { isNodeBefore } from "../internals/runtime.js";
import { isRequest, isResponse, isSession, isSocket, isStream, startsInHttp1 } from "./kinds.js";
import { OpenSet } from "./open-set.js";

const REFUSED_STREAM = 7;

/** Before Node 18, a client's answer to GOAWAY ends the streams in flight. There a session is closed after them. */
function goAwayEndsStreams(): boolean {
  return isNodeBefore(18);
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
  /** Sockets that speak HTTP/1, which they do until they are upgraded. */
  readonly #http1 = new WeakSet<Socket>();
  /** The requests, responses and streams that were let in. An application may emit them again, under another event. */
  readonly #admitted = new WeakSet<object>();
  readonly #server: Server;
  readonly #hadEarlier: boolean;
  readonly #isTls: boolean;
  readonly #linger: number;
  /** While lingering, each connection may bring one more request. While draining, the idle ones are ended. */
  #phase: "serving" | "lingering" | "draining" = "serving";

  constructor(server: Server, linger: number) {
    this.#isTls = "setSecureContext" in server;
    this.#linger = linger;
    this.#server = server;
    this.#hadEarlier = hasConnections(server);
  }

  /** Whether a connection from before the adapter's call may still be open. */
  get mayHaveEarlier(): boolean {
    return this.#hadEarlier && hasConnections(this.#server);
  }

  /** Takes in those connections, as far as no request has shown them since. */
  async findEarlier(): Promise<void> {
    await hear();
    for (const { socket, speaksHttp1, response } of connectionsOf(this.#server)) {
      if (this.#sockets.knows(socket) || this.#carriers.knows(socket)) continue;
      this.#sockets.add(socket);
      if (speaksHttp1) this.#http1.add(socket);
      if (response) this.#answer(socket, response);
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

  /**
   * Sees each event of the server before its listeners do, and tells whether they should. An application may emit
   * events of its own under these names, so the arguments decide.
   */
  admit(type: string | symbol, [first, second]: unknown[]): boolean {
    if (this.#admitted.has(first as object) || this.#admitted.has(second as object)) return true;
    switch (type) {
      case "connection":
      case "secureConnection":
        return !isSocket(first) || this.#admitSocket(first, this.#isTls && type === "connection");
      case "unknownProtocol":
        this.#http1.delete(first as Socket);
        return true;
      case "session":
        if (isSession(first)) this.#sessions.add(first);
        return true;
      case "stream":
        return !isStream(first) || this.#admitStream(first);
      case "request":
      case "checkContinue":
      case "checkExpectation":
        return !isRequest(first) || !isResponse(second) || this.#admitRequest(first, second);
      case "upgrade":
      case "connect":
        return !isRequest(first) || this.#admitRequest(first, undefined);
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

  #admitSocket(socket: Socket, isCarrier: boolean): boolean {
    if (isCarrier) {
      this.#carriers.add(socket);
      return true;
    }
    // A proxy emits a socket again once it has made a tunnel of it, and that is no new connection.
    if (this.#phase === "draining" && !this.#sockets.knows(socket)) {
      socket.destroy();
      return false;
    }
    this.#sockets.add(socket);
    if (startsInHttp1(this.#server, socket)) this.#http1.add(socket);
    return true;
  }

  /** A request with no response is an upgrade, after which the socket speaks the application's protocol. */
  #admitRequest(request: IncomingMessage, response: ServerResponse | undefined): boolean {
    const { socket } = request;
    // It could get no answer, so it must have no effect.
    if (this.#ending.has(socket)) return false;
    this.#admitted.add(request);
    this.#sockets.add(socket);
    this.#http1[response ? "add" : "delete"](socket);
    if (response) this.#answer(socket, response);
    return true;
  }

  #answer(socket: Socket, response: ServerResponse): void {
    this.#admitted.add(response);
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
    announceLast(response);
    this.#ending.add(socket);
  }

  #admitStream(stream: Http2Stream): boolean {
    this.#admitted.add(stream);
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
    if (this.#http1.has(socket)) return true;
    // Of any other protocol, only silence shows that no request is in flight.
    return socket.bytesRead === 0 && (socket.bytesWritten === 0 || !this.#sessions.isEmpty);
  }

  #endIfIdle(socket: Socket): void {
    if (!this.#isIdle(socket)) return;
    this.#ending.add(socket);
    if (this.#http1.has(socket)) socket.end(() => socket.destroy());
    else socket.destroy();
  }

  /** Once no secure connection is left, the carriers that remain are handshakes. */
  #endHandshakes(): void {
    if (this.#sockets.isEmpty) for (const carrier of this.#carriers) carrier.destroy();
  }
}
