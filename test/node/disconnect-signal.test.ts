import { writeFileSync } from "fs";
import http from "http";
import http2 from "http2";
import net from "net";
import { aborted } from "resource-stack";
import { disconnectSignal, serving } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectError, gate, hasSignals } from "../support.js";
import { BIG, event, pause, run, testInDirectory } from "./adapter-support.js";

const host = "127.0.0.1";

function http1Client(_, port, method) {
  const request = http.request({ port, host, method, agent: false }).on("error", () => {});
  const answer = event(request.end(), "response").then((response) => response.on("error", () => {}));
  return {
    leave: () => request.destroy(),
    answer,
    read: () => answer.then((it) => event(it.resume(), "end")),
  };
}

function http2Client(stack, port, method, cutsSession = false) {
  const session = stack.adopt(http2.connect(`http://${host}:${port}`), (it) => it.destroy());
  const stream = session.request({ ":method": method }, { endStream: true }).on("error", () => {});
  return {
    leave: () => (cutsSession ? session.destroy() : stream.close(http2.constants.NGHTTP2_CANCEL)),
    answer: event(stream, "response"),
    read: () => event(stream.resume(), "end"),
  };
}

const kinds = {
  http: [(serve) => http.createServer((_, response) => serve(response)), http1Client],
  http2: [(serve) => http2.createServer((_, response) => serve(response)), http2Client],
  "an http2 stream": [
    (serve) =>
      http2.createServer().on("stream", (stream) => {
        stream.respond();
        return serve(stream);
      }),
    (...args) => http2Client(...args, true),
  ],
};

for (const [kind, [createServer, connect]] of hasSignals ? Object.entries(kinds) : []) {
  describe(`disconnectSignal on ${kind}`, () => {
    /** Gives `body` a response, its client, and a promise of the response's "close". */
    const exchange = (name, body, method = "GET") =>
      test(name, () =>
        run(async (stack) => {
          const arrived = gate();
          const server = createServer((response) =>
            arrived.open([response, event(response, "close").then(() => pause())]),
          );
          await stack.enterContext(serving(server, { port: 0, host, grace: 0 }));
          const client = connect(stack, server.address().port, method);
          const [response, closed] = await arrived.promise;
          await body(response, client, closed);
        }),
      );

    for (const method of ["GET", "HEAD"]) {
      for (const when of ["before", "after"]) {
        exchange(
          `is not aborted by the normal end of a ${method}, asked ${when} it`,
          async (response, client, closed) => {
            if (when === "before") disconnectSignal(response);
            response.end(method === "GET" ? "done" : undefined);
            await client.read();
            client.leave();
            await closed;
            expect(disconnectSignal(response).aborted).toBe(false);
          },
          method,
        );
      }
    }

    if (kind !== "an http2 stream")
      exchange("is not aborted by a 204 whose end comes after its headers", async (response, client) => {
        const signal = disconnectSignal(response);
        response.writeHead(204);
        await pause(20);
        response.end();
        await client.answer;
        expect(signal.aborted).toBe(false);
      });

    exchange("is aborted when the client goes", async (response, client) => {
      const signal = disconnectSignal(response);
      response.write("half");
      await client.answer;
      expect(signal.aborted).toBe(false);
      client.leave();
      await aborted(signal);
      expect([signal.reason?.message ?? "The client has gone", disconnectSignal(response)]).toEqual([
        "The client has gone",
        signal,
      ]);
    });

    exchange(
      "is aborted if the client has gone, even if the response was ended since",
      async (response, client, closed) => {
        client.leave();
        await closed;
        response.on("error", () => {}).end();
        expect(disconnectSignal(response).aborted).toBe(true);
      },
    );

    exchange(
      "is aborted when the client goes while an ended response is still being sent",
      async (response, client, closed) => {
        const signal = disconnectSignal(response);
        response.on("error", () => {}).end(BIG);
        await client.answer;
        client.leave();
        await closed;
        expect(signal.aborted).toBe(true);
      },
    );
  });
}

if (hasSignals) {
  // No case drops the session, since Node 20 itself can crash if that happens during a read of the file.
  for (const ending of ["reads it all", "cancels"]) {
    testInDirectory(
      `disconnectSignal on respondWithFile, whose client ${ending}`,
      async (directory, stack) => {
        writeFileSync(`${directory}/file`, BIG.subarray(0, 1e6));
        const server = http2.createServer();
        await stack.enterContext(serving(server, { port: 0, host, grace: 0 }));
        const client = http2Client(stack, server.address().port, "GET");
        const stream = await event(server, "stream");
        const signal = disconnectSignal(stream);
        const closed = event(stream, "close");
        stream.on("error", () => {}).respondWithFile(`${directory}/file`);
        await client.answer;
        await (ending === "reads it all" ? client.read() : client.leave());
        await closed;
        expect(signal.aborted).toBe(ending !== "reads it all");
      },
    );
  }

  test("disconnectSignal is aborted for pipelined requests that wait for their turn", () =>
    run(async (stack) => {
      const signals = [];
      const server = http.createServer(
        (_, response) => signals.push(disconnectSignal(response)) === 3 && socket.destroy(),
      );
      await stack.enterContext(serving(server, { port: 0, host, grace: 0 }));
      const socket = net.connect(server.address().port, host);
      socket.write("GET / HTTP/1.1\r\nHost: test\r\n\r\n".repeat(3));
      await event(socket, "close");
      expect((await Promise.all(signals.map(aborted))).length).toBe(3);
    }));
}

test("disconnectSignal refuses what is no response of Node's", async () => {
  for (const value of [undefined, { raw: {} }, new http.IncomingMessage(new net.Socket())])
    await expectError(() => disconnectSignal(value), TypeError, /^disconnectSignal\(\) got .*reply\.raw/);
});
