import { existsSync } from "fs";
import http from "http";
import http2 from "http2";
import https from "https";
import net from "net";
import tls from "tls";
import { withAsyncContext } from "resource-stack";
import { serving } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectError, gate, thrown } from "../support.js";
import { BIG, event, eventually, GRACE, pause, run, testInDirectory } from "./adapter-support.js";
import { selfSigned } from "./certificate.js";
import { isWindows, socketPath } from "./systems.js";

const host = "127.0.0.1";
const SUCCESS = { status: "success" };
const GET = (path = "/") => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`;
const UPGRADE = "GET / HTTP/1.1\r\nHost: test\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\n";

const identity = selfSigned();
const trust = { ca: identity.cert, servername: "test" };

/** With no grace limit unless one is given, so an exit that ends has not merely timed out. */
async function serve(server, grace = GRACE.never, linger = 0) {
  server.keepAliveTimeout = 600_000;
  const manager = serving(server, { port: 0, host, grace, linger });
  await manager.enter();
  return { port: server.address().port, exit: () => manager.exit(SUCCESS) };
}

/** A raw client that never closes of its own accord, and collects what it gets. */
async function connect(port, secure = false) {
  const options = { port, host, allowHalfOpen: true };
  const socket = secure ? tls.connect({ ...options, ...trust }) : net.connect(options);
  const client = { socket, text: "", send: (text) => socket.write(text) };
  socket.on("data", (data) => (client.text += data)).on("error", () => {});
  client.ended = Promise.race([event(socket, "end"), event(socket, "close")]).then(() => {
    socket.destroy();
    return client.text;
  });
  await event(socket, secure ? "secureConnect" : "connect");
  return client;
}

/** A handler that leaves the answering to the test. */
function held() {
  const responses = [];
  const handler = (_, response) => void responses.push(response);
  return { handler, responses, arrived: (count = 1) => eventually(() => responses.length === count) };
}

describe("serving", () => {
  test("listens, gives the server, and leaves it closed and as it was", async () => {
    const server = net.createServer();
    let closes = 0;
    server.on("close", () => closes++);
    await withAsyncContext(serving(server, { host }), (value) => {
      expect(value).toBe(server);
      expect(server.address().address).toBe(host);
    });
    expect([server.listening, closes, server.listenerCount("error")]).toEqual([false, 1, 0]);
    expect(Object.keys(server).filter((key) => /emit|closeIdle/.test(key))).toEqual([]);
  });

  testInDirectory("listens on a path", async (directory) => {
    const path = socketPath(directory, "socket");
    const server = net.createServer((socket) => socket.end("hello"));
    await withAsyncContext(serving(server, { path }), async () => {
      expect(String(await event(net.connect(path), "data"))).toBe("hello");
    });
    expect((await event(net.connect(path), "error")).code).toBe("ENOENT");
    if (!isWindows) expect(existsSync(path)).toBe(false);
  });

  test("takes a server that listens already, or is about to", async () => {
    const early = net.createServer().listen(0, host);
    await event(early, "listening");
    const { port } = early.address();
    await withAsyncContext(serving(early, { port: 0, host }), () => expect(early.address().port).toBe(port));
    await withAsyncContext(serving(net.createServer().listen(port, host)), (server) =>
      expect(server.address().port).toBe(port),
    );
  });

  test("a port in use fails the entering, and a second try works", async () => {
    const { port, exit } = await serve(net.createServer());
    const server = http.createServer();
    expect((await thrown(() => serving(server, { port, host }).enter())).code).toBe("EADDRINUSE");
    const late = () => serving(net.createServer().listen(port, host)).enter();
    expect((await thrown(late)).code).toBe("EADDRINUSE");
    await exit();
    await withAsyncContext(serving(server, { port, host }), () => expect(server.listening).toBe(true));
  });

  test("a server that the body closed is not closed again", async () => {
    const server = http.createServer();
    let closes = 0;
    server.on("close", () => closes++);
    await withAsyncContext(serving(server, { host }), () => new Promise((closed) => server.close(closed)));
    await pause();
    expect(closes).toBe(1);
  });

  test("exit without enter closes a server that listens, or is about to", async () => {
    const server = net.createServer().listen(0, host);
    const closed = event(server, "close");
    await serving(server).exit({ status: "failure", error: 1 });
    await closed;
    expect(server.listening).toBe(false);
  });

  test("an error before entering closes the server, and one in the block fails the block", async () => {
    const error = new Error("accept failed");
    const server = net.createServer().listen(0, host);
    await event(server, "listening");
    const manager = serving(server);
    server.emit("error", error);
    expect(await thrown(() => manager.enter())).toBe(error);
    expect(server.listening).toBe(false);
    const block = () => withAsyncContext(serving(server, { host }), () => server.emit("error", error));
    expect(await thrown(block)).toBe(error);
  });

  test("bad input", async () => {
    const server = net.createServer();
    await expectError(() => serving(() => {}), TypeError, /got a function: pass a net, http/);
    await expectError(() => serving(server, 80), TypeError, /a number as its options/);
    await expectError(() => serving(server, { prot: 80 }), TypeError, /unknown option "prot"/);
    await expectError(() => serving(server, { grace: -1 }), TypeError, /-1 as its grace/);
    await expectError(() => serving(server, { linger: "1" }), TypeError, /a string as its linger/);
    await expectError(() => serving(server, { port: -1, host }).enter(), RangeError, /port/i);
    expect(server.listenerCount("error")).toBe(0);
  });

  test("net: ends a silent connection, and lets one that has spoken finish", async () => {
    const sockets = [];
    const { port, exit } = await serve(net.createServer((socket) => sockets.push(socket.resume())));
    const talker = await connect(port);
    talker.send("question");
    await eventually(() => sockets[0]?.bytesRead);
    const silent = await connect(port);
    await eventually(() => sockets[1]);
    const exited = exit();
    await silent.ended;
    sockets[0].end("answer");
    expect(await talker.ended).toBe("answer");
    await exited;
  });

  test("net: a socket whose listeners were all removed does not hold up the exit", async () => {
    const server = net.createServer((socket) => socket.removeAllListeners("close").end("bye").resume());
    const { port, exit } = await serve(server);
    expect(await (await connect(port)).ended).toBe("bye");
    await exit();
  });

  test("a wrapper that is put around emit in the block stays, and the server works again", async () => {
    const server = net.createServer((socket) => socket.end("hello"));
    const heard = [];
    await withAsyncContext(serving(server, { host }), () => {
      const { emit } = server;
      server.emit = (...args) => {
        heard.push(args[0]);
        return emit.apply(server, args);
      };
    });
    await event(server.listen(0, host), "listening");
    expect(await (await connect(server.address().port)).ended).toBe("hello");
    server.close();
    expect(heard.includes("connection")).toBe(true);
  });

  for (const [kind, module] of Object.entries({ net, http, http2 })) {
    test(`${kind}: the server's own events reach its listeners, whatever their names`, async () => {
      const server = module.createServer().removeAllListeners("connection");
      const types = ["request", "session", "stream", "upgrade", "connect", "checkContinue", "connection"];
      const values = [undefined, null, "text", { id: 1 }, { socket: {}, httpVersionMajor: 1 }];
      let heard = 0;
      for (const type of types) server.on(type, () => heard++);
      // Listening for "request" has made an http2 server listen for "stream" itself.
      server.removeAllListeners("stream").on("stream", () => heard++);
      await withAsyncContext(serving(server, { host, grace: GRACE.never }), () => {
        for (const type of types) for (const value of values) server.emit(type, value, value);
      });
      expect(heard).toBe(types.length * values.length);
    });
  }

  test("net: a request is not cut short on a socket that was passed to an HTTP server", async () => {
    const { handler, responses, arrived } = held();
    const inner = http.createServer(handler);
    const { port, exit } = await serve(net.createServer((socket) => inner.emit("connection", socket)));
    const client = await connect(port);
    client.send("GET / HTTP/1.0\r\n\r\n");
    await arrived();
    const exited = exit();
    await pause(20);
    responses[0].end("done");
    expect(await client.ended).toMatch(/done$/);
    await exited;
  });

  test("net: destroys a connection made before the adapter's call", async () => {
    const server = net.createServer((socket) => socket.write("hello")).listen(0, host);
    await event(server, "listening");
    const client = await connect(server.address().port);
    await eventually(() => client.text);
    await withAsyncContext(serving(server, { grace: GRACE.short }), () => {});
    expect(await client.ended).toBe("hello");
  });
});

const kinds = {
  http: [(handler) => http.createServer(handler), false],
  https: [(handler) => https.createServer(identity, handler), true],
  allowHTTP1: [(handler) => http2.createSecureServer({ ...identity, allowHTTP1: true }, handler), true],
};

for (const [kind, [create, secure]] of Object.entries(kinds)) {
  describe(`serving ${kind}`, () => {
    test("ends idle, silent and half-spoken connections at once", async () => {
      const { port, exit } = await serve(create((_, response) => response.end("ok")));
      // On a TLS server, the first of these is a handshake that never finishes.
      const clients = [await connect(port), await connect(port, secure), await connect(port, secure)];
      clients[2].send("GET / HTTP/1.1\r\nHo");
      const idle = await connect(port, secure);
      idle.send(GET());
      await eventually(() => idle.text.endsWith("ok"));
      await exit();
      await Promise.all([...clients, idle].map((client) => client.ended));
    });

    test("a request in flight finishes as its connection's last, and no other is accepted", async () => {
      const { handler, responses, arrived } = held();
      const { port, exit } = await serve(create(handler));
      const client = await connect(port, secure);
      client.send(GET());
      await arrived();
      const exited = exit();
      client.send(GET("/late"));
      expect((await event(net.connect(port, host), "error")).code).toBe("ECONNREFUSED");
      await pause(20);
      responses[0].end("done");
      expect(await client.ended).toMatch(/Connection: close\r\n[^]*done$/i);
      await exited;
      expect(responses.length).toBe(1);
    });

    test("a response whose headers are sent is finished, and its connection ended", async () => {
      const { handler, responses, arrived } = held();
      const { port, exit } = await serve(create(handler));
      const client = await connect(port, secure);
      client.send(GET());
      await arrived();
      responses[0].write("first");
      await eventually(() => client.text.includes("first"));
      const exited = exit();
      responses[0].end("last");
      expect(await client.ended).toMatch(/last\r\n0\r\n\r\n$/);
      await exited;
    });

    test("a large response that is ended but not yet sent arrives whole", async () => {
      const { handler, responses, arrived } = held();
      const { port, exit } = await serve(create(handler));
      const client = await connect(port, secure);
      client.socket.pause();
      client.send(GET());
      await arrived();
      responses[0].end(BIG);
      const exited = exit();
      client.socket.resume();
      expect((await client.ended).split("\r\n\r\n")[1].length).toBe(BIG.length);
      await exited;
    });

    test("pipelined requests are all answered", async () => {
      const { handler, responses, arrived } = held();
      const { port, exit } = await serve(create(handler));
      const client = await connect(port, secure);
      client.send(GET() + GET() + GET());
      await arrived(3);
      const exited = exit();
      for (const i of [2, 0, 1]) responses[i].end(`<${i}>`);
      expect((await client.ended).match(/<\d>|close/g)).toEqual(["<0>", "<1>", "close", "<2>"]);
      await exited;
    });

    test("a request whose body is half sent may finish", async () => {
      const arrival = gate();
      const { port, exit } = await serve(
        create((request, response) => {
          arrival.open();
          return request.pipe(response);
        }),
      );
      const client = await connect(port, secure);
      client.send("POST / HTTP/1.1\r\nHost: test\r\nContent-Length: 8\r\n\r\nhalf");
      await arrival.promise;
      const exited = exit();
      client.send("rest");
      expect(await client.ended).toMatch(/half[^]*rest/);
      await exited;
    });

    test("a client that polls on a kept connection is served no further", async () => {
      let served = 0;
      const { port, exit } = await serve(
        create((_, response) => {
          served++;
          return setTimeout(() => response.end(), 2);
        }),
      );
      const { Agent, get } = secure ? https : http;
      const agent = new Agent({ keepAlive: true, ...trust });
      const poll = (stop) =>
        get({ port, host, agent }, (response) => response.resume().on("end", () => poll(stop))).on(
          "error",
          stop,
        );
      const polled = new Promise(poll);
      await eventually(() => served > 3);
      const before = served;
      await Promise.all([exit(), polled]);
      expect(served).toBe(before);
    });

    test("with linger, clients under steady load are told to close, and none is reset", async () => {
      let served = 0;
      const server = create((_, response) => response.end(`${served++}`));
      const { port, exit } = await serve(server, GRACE.never, GRACE.never);
      const { Agent, get } = secure ? https : http;
      const poll = (agent, stop) =>
        get({ port, host, agent }, (response) => response.resume().on("end", () => poll(agent, stop))).on(
          "error",
          (error) => stop(error.code),
        );
      let connected = 0;
      server.on(secure ? "secureConnection" : "connection", () => connected++);
      const agents = Array.from({ length: 8 }, () => new Agent({ keepAlive: true, maxSockets: 1, ...trust }));
      const ends = agents.map((agent) => new Promise((stop) => poll(agent, stop)));
      await eventually(() => connected >= 8 && served > 50);
      await exit();
      expect(await Promise.all(ends)).toEqual(Array(8).fill("ECONNREFUSED"));
    });

    test("with linger, an idle or half-spoken connection gets one more answer, and only then the grace", async () => {
      const { port, exit } = await serve(
        create((request, response) => response.end(request.url)),
        GRACE.short,
        GRACE.never,
      );
      const [half, idle] = [await connect(port, secure), await connect(port, secure)];
      half.send(GET("/last").slice(0, 20));
      idle.send(GET("/first"));
      await eventually(() => idle.text.endsWith("/first"));
      const exited = exit();
      expect((await event(net.connect(port, host), "error")).code).toBe("ECONNREFUSED");
      await pause(2 * GRACE.short);
      half.send(GET("/last").slice(20));
      idle.send(GET("/last") + GET("/late"));
      for (const { ended } of [half, idle]) expect(await ended).toMatch(/Connection: close\r\n[^]*\/last$/i);
      await exited;
    });

    test("with linger, a response that promised to keep its connection is followed by one more", async () => {
      const { handler, responses, arrived } = held();
      const { port, exit } = await serve(create(handler), GRACE.never, GRACE.never);
      const client = await connect(port, secure);
      client.send(GET());
      await arrived();
      responses[0].write("first");
      const exited = exit();
      await pause();
      responses[0].end();
      await eventually(() => client.text.endsWith("0\r\n\r\n"));
      client.send(GET());
      await arrived(2);
      responses[1].end("last");
      expect(await client.ended).toMatch(/keep-alive[^]*first[^]*close[^]*last$/i);
      await exited;
    });

    test("with linger, connections that bring nothing more are ended after it", async () => {
      const { handler, responses, arrived } = held();
      const { port, exit } = await serve(create(handler), GRACE.never, GRACE.short);
      const [silent, busy] = [await connect(port, secure), await connect(port, secure)];
      busy.send(GET());
      await arrived();
      responses[0].write("first");
      const exited = exit();
      await pause(2 * GRACE.short);
      responses[0].end("last");
      expect(await busy.ended).toMatch(/last\r\n0\r\n\r\n$/);
      await Promise.all([exited, silent.ended]);
    });

    test("a request that is stuck is destroyed after the grace", async () => {
      const { handler, arrived } = held();
      const { port, exit } = await serve(create(handler), GRACE.short);
      const client = await connect(port, secure);
      client.send(GET());
      await arrived();
      await exit();
      expect(await client.ended).toBe("");
    });

    test("an upgraded connection is destroyed after the grace", async () => {
      const server = create();
      const upgraded = event(server, "upgrade");
      const { port, exit } = await serve(server, GRACE.short);
      const client = await connect(port, secure);
      client.send(UPGRADE);
      await upgraded;
      await exit();
      expect(await client.ended).toBe("");
    });

    test("an upgraded connection has the grace to finish in", async () => {
      const server = create();
      const upgraded = new Promise((resolve) =>
        server.on("upgrade", (_, socket) => resolve(socket.resume())),
      );
      const { port, exit } = await serve(server);
      const client = await connect(port, secure);
      client.send(UPGRADE);
      const socket = await upgraded;
      const exited = exit();
      await pause(20);
      socket.end("goodbye");
      expect(await client.ended).toBe("goodbye");
      await exited;
    });

    test("so has one whose upgrade has a body that is yet to come", async () => {
      const server = create();
      const upgraded = new Promise((resolve) =>
        server.on("upgrade", (_, socket) => resolve(socket.resume())),
      );
      const { port, exit } = await serve(server);
      const client = await connect(port, secure);
      client.send(UPGRADE.replace("GET", "POST").replace("Host", "Content-Length: 8\r\nHost") + "half");
      const socket = await upgraded;
      const exited = exit();
      await pause(20);
      socket.on("error", () => {}).end("goodbye");
      expect(await client.ended).toBe("goodbye");
      await exited;
    });

    for (const [type, expectation] of Object.entries({
      checkContinue: "100-continue",
      checkExpectation: "more",
    })) {
      test(`a request in flight that the application emits again after ${type} is answered`, async () => {
        const server = create((_, response) => response.end("done"));
        const checked = new Promise((resolve) => server.on(type, (...args) => resolve(args)));
        const { port, exit } = await serve(server, 5000);
        const client = await connect(port, secure);
        client.send(GET().replace("Host", `Expect: ${expectation}\r\nHost`));
        const [request, response] = await checked;
        const exited = exit();
        await pause();
        server.emit("request", request, response);
        expect(await client.ended).toMatch(/200 OK[^]*done$/);
        await exited;
      });
    }

    test("connections made before the adapter's call are drained too", async () => {
      const { handler, responses, arrived } = held();
      const server = create(handler).listen(0, host);
      await event(server, "listening");
      const { port } = server.address();
      const [silent, busy] = [await connect(port, secure), await connect(port, secure)];
      busy.send(GET());
      await arrived();
      // What goes on inside an older TLS connection cannot be seen, so it has the grace.
      const exited = (await serve(server, secure ? GRACE.short : GRACE.never)).exit();
      if (!secure) await silent.ended;
      responses[0].end("done");
      expect(await busy.ended).toMatch(secure ? /done$/ : /Connection: close\r\n[^]*done$/i);
      await Promise.all([exited, silent.ended]);
    });
  });
}

for (const secure of [false, true]) {
  describe(`serving http2 ${secure ? "with" : "without"} TLS`, () => {
    async function start(grace, linger) {
      const server = secure ? http2.createSecureServer(identity) : http2.createServer();
      const arrived = event(server, "stream");
      const { port, exit } = await serve(server, grace, linger);
      const open = () =>
        http2.connect(`http${secure ? "s" : ""}://${host}:${port}`, trust).on("error", () => {});
      return { server, port, exit, arrived, open };
    }

    test("ends idle sessions and silent sockets, lets a stream finish, and refuses the next", async () => {
      const { port, exit, arrived, open } = await start();
      const silent = await connect(port);
      const idle = open();
      await event(idle, "remoteSettings");
      let text = "";
      const session = open();
      const request = session.request();
      request.on("data", (data) => (text += data));
      const stream = await arrived;
      const ended = [silent.ended, event(request, "end"), exit()];
      const late = session.request().on("error", () => {});
      await Promise.all([event(idle, "close"), event(late.resume(), "close")]);
      expect(late.rstCode === 0).toBe(false);
      stream.respond();
      stream.end("done");
      await Promise.all(ended);
      expect(text).toBe("done");
    });

    test("with linger, an idle session's next stream is answered, and it is then closed", async () => {
      const { server, exit, open } = await start(GRACE.never, GRACE.never);
      server.on("stream", (stream) => {
        stream.respond();
        return stream.end("done");
      });
      const session = open();
      await event(session, "remoteSettings");
      const ended = [exit(), event(session, "close")];
      await pause(20);
      expect(await event(session.request().setEncoding("utf8").resume(), "data")).toBe("done");
      await Promise.all(ended);
    });

    test("destroys a stream that is stuck", async () => {
      const { exit, arrived, open } = await start(GRACE.short);
      const request = open().request();
      const closed = event(request.on("error", () => {}).resume(), "close");
      const stream = await arrived;
      await exit();
      await closed;
      expect(stream.destroyed).toBe(true);
    });
  });
}

test("serving: the entries below exit only once the requests have finished", async () => {
  const log = [];
  let answer;
  await run(async (stack) => {
    stack.defer(() => void log.push("pool closed"));
    const server = http.createServer((_, response) =>
      setTimeout(() => response.end(`${log.push("answered")}`), 30),
    );
    await stack.enterContext(serving(server, { host, grace: GRACE.never }));
    const arrived = event(server, "request");
    answer = await connect(server.address().port);
    answer.send(GET());
    await arrived;
  });
  await answer.ended;
  expect(log).toEqual(["answered", "pool closed"]);
});
