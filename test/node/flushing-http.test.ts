// What the other side of an HTTP message sees.
import http from "http";
import http2 from "http2";
import net from "net";
import { PassThrough, Writable } from "stream";
import { createGzip } from "zlib";
import { withAsyncContext } from "resource-stack";
import { flushing, serving } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { fail, gate, label, thrown } from "../support.js";
import { BIG, event, eventually, GRACE, pause, run } from "./adapter-support.js";

const host = "127.0.0.1";
const noop = () => {};

async function listen(stack, server) {
  return (await stack.enterContext(serving(server, { host, grace: GRACE.short }))).address().port;
}

/** Each gives the status and the text of a complete answer, or "cut off". `onAnswer` gets a way to leave. */
async function askHttp1(stack, server, method, onAnswer) {
  const request = http.request({ host, port: await listen(stack, server), method, agent: false });
  return new Promise((resolve) => {
    request.on("error", () => resolve("cut off")).end();
    request.on("response", (response) => {
      let text = "";
      response.on("data", (data) => (text += data)).on("error", noop);
      response.on("close", () => resolve(response.complete ? `${response.statusCode} ${text}` : "cut off"));
      onAnswer(() => request.destroy());
    });
  });
}

async function askHttp2(stack, server, method, onAnswer) {
  const session = http2.connect(`http://${host}:${await listen(stack, server)}`).on("error", noop);
  stack.defer(() => session.destroy());
  const request = session.request({ ":method": method }).on("error", noop);
  let [status, text] = [undefined, ""];
  request.on("data", (data) => (text += data));
  request.on("response", (headers) => {
    status = headers[":status"];
    onAnswer(() => request.close(http2.constants.NGHTTP2_CANCEL));
  });
  await event(request.end(), "close");
  return request.rstCode || !status ? "cut off" : `${status} ${text}`;
}

const kinds = {
  http: [(handler) => http.createServer((_, response) => handler(response)), askHttp1],
  http2: [(handler) => http2.createServer((_, response) => handler(response)), askHttp2],
  "an http2 stream": [(handler) => http2.createServer().on("stream", handler), askHttp2],
};

function head(response, status) {
  if (response.respond) response.respond({ ":status": status });
  else response.writeHead(status);
}

for (const [kind, [create, ask]] of Object.entries(kinds)) {
  /** Gives what the client got, and how the handler's block ended. */
  const exchange = (body, { method = "GET", onError = noop, onAnswer = noop } = {}) =>
    run(async (stack) => {
      const [answered, ended] = [gate(), gate()];
      let result = "ok";
      const handler = (response) =>
        run(async (block) => body(await block.enterContext(flushing(response)), answered.promise, block))
          .catch((error) => {
            result = error.code ?? label(error);
            return onError(response);
          })
          .finally(ended.open);
      const got = await ask(stack, create(handler), method, (leave) => {
        answered.open();
        return onAnswer(leave);
      });
      await ended.promise;
      return [got, result];
    });

  describe(`flushing a response of ${kind}`, () => {
    test("ends it on success, with a body or without", async () => {
      expect(
        await exchange((response) => {
          head(response, 200);
          return response.write("rows");
        }),
      ).toEqual(["200 rows", "ok"]);
      expect(await exchange(noop)).toEqual(["200 ", "ok"]);
      expect(await exchange((response) => head(response, 204))).toEqual(["204 ", "ok"]);
    });

    test("ends it when the outcome is unknown", () =>
      run(async (stack) => {
        const handler = async (response) => {
          const manager = flushing(response);
          head(await manager.enter(), 200);
          response.write("rows");
          await manager.exit({ status: "unknown" });
        };
        expect(await ask(stack, create(handler), "GET", noop)).toBe("200 rows");
      }));

    test("answers a HEAD request", async () => {
      expect(await exchange(noop, { method: "HEAD" })).toEqual(["200 ", "ok"]);
      expect(await exchange((response) => head(response, 404), { method: "HEAD" })).toEqual(["404 ", "ok"]);
    });

    test("cuts it off after a failure part way", async () => {
      const body = (response, answered) => {
        head(response, 200);
        response.write("rows");
        return answered.then(fail("body"));
      };
      expect(await exchange(body)).toEqual(["cut off", "body"]);
    });

    test("cuts it off when the rows go through transforms", async () => {
      const body = async (response, answered, stack) => {
        const rows = await stack.enterContext(flushing(new PassThrough()));
        head(response, 200);
        rows.pipe(createGzip()).pipe(response);
        rows.write("rows");
        await answered.then(fail("body"));
      };
      expect(await exchange(body)).toEqual(["cut off", "body"]);
    });

    test("keeps one that the body had ended before it failed", async () => {
      const body = (response) => {
        head(response, 404);
        response.end("gone");
        return fail("body")();
      };
      expect(await exchange(body)).toEqual(["404 gone", "body"]);
    });

    test("leaves one that has sent nothing to the error handler", async () => {
      const onError = (response) =>
        pause().then(() => {
          head(response, 503);
          return response.end();
        });
      for (const method of ["GET", "HEAD"])
        expect(await exchange(fail("body"), { method, onError })).toEqual(["503 ", "body"]);
    });

    test("leaves it to the error handler though a transform was piped to it", async () => {
      const body = async (response, _, stack) => {
        const rows = await stack.enterContext(flushing(new PassThrough()));
        rows.pipe(createGzip()).pipe(response);
        rows.write("rows");
        throw new Error("body");
      };
      const onError = (response) =>
        pause(20).then(() => {
          head(response, 503);
          return response.end();
        });
      expect(await exchange(body, { onError })).toEqual(["503 ", "body"]);
    });

    test("fails if the client leaves, also during the last write", async () => {
      const onAnswer = (leave) => leave();
      const waits = (response) => {
        head(response, 200);
        response.write("rows");
        return event(response, "close");
      };
      const large = (response) => {
        head(response, 200);
        response.write(BIG);
        return response.write(BIG);
      };
      for (const body of [waits, large])
        expect((await exchange(body, { onAnswer }))[1]).toMatch(/PREMATURE_CLOSE|ECONNRESET|EPIPE|ECANCELED/);
    });

    if (kind === "an http2 stream") return;

    test("makes a bare end() after the failure a 500", async () => {
      expect(await exchange(fail("body"), { onError: (response) => response.end() })).toEqual([
        "500 ",
        "body",
      ]);
    });
  });
}

describe("flushing after a failure", () => {
  test("cuts off a response that nobody answers", () =>
    run(async (stack) => {
      const handler = (response) => thrown(() => withAsyncContext(flushing(response), fail("body")));
      const answers = Object.values(kinds).map(([create, ask]) => ask(stack, create(handler), "GET", noop));
      expect(await Promise.all(answers)).toEqual(["cut off", "cut off", "cut off"]);
    }));

  test("cuts off a response that is fed by a log, whose other destination gets every line", () =>
    run(async (stack) => {
      let logged = "";
      const file = new Writable({
        write: (chunk, _, done) => {
          logged += chunk;
          return setTimeout(done, 1);
        },
      });
      const answered = gate();
      let block;
      const server = http.createServer((_, response) => {
        const log = new PassThrough();
        for (const destination of [file, response]) log.pipe(destination);
        const body = () => {
          log.write("first ");
          return answered.promise.then(() => {
            log.write("last");
            return fail("body")();
          });
        };
        block = thrown(() => withAsyncContext(flushing(log), body));
      });
      expect([await askHttp1(stack, server, "GET", answered.open), label(await block)]).toEqual([
        "cut off",
        "body",
      ]);
      await eventually(() => file.writableFinished);
      expect(logged).toBe("first last");
    }));

  if (net.Socket.prototype.resetAndDestroy) {
    test("resets a connection whose closing would mark the end of the body", () =>
      run(async (stack) => {
        const answered = gate();
        const body = (response) => {
          response.write("rows");
          return answered.promise.then(fail("body"));
        };
        const server = http.createServer((_, response) =>
          thrown(() => withAsyncContext(flushing(response), body)),
        );
        const client = net.connect(await listen(stack, server), host).on("data", answered.open);
        client.write("GET / HTTP/1.0\r\n\r\n");
        expect((await Promise.race([event(client, "error"), event(client, "end")]))?.code).toBe("ECONNRESET");
      }));
  }

  for (const [kind, module] of Object.entries({ http, http2 })) {
    test(`cuts off an upload over ${kind}, and ends it on success`, () =>
      run(async (stack) => {
        const seen = [];
        const server = module.createServer((request, response) => {
          request.on("data", () => seen.push("data")).on("error", noop);
          const stream = request.stream ?? request;
          stream.on("close", () => seen.push(request.aborted || stream.rstCode ? "cut off" : "whole"));
          request.on("end", () => response.end("thanks"));
        });
        const port = await listen(stack, server);
        const session =
          module === http2 && stack.adopt(http2.connect(`http://${host}:${port}`), (it) => it.destroy());
        const upload = (then) => {
          const request = session
            ? session.request({ ":method": "POST" })
            : http.request({ host, port, method: "POST" });
          request.on("response", (response) => (session ? request : response).resume());
          const body = () => {
            request.write("part");
            return eventually(() => seen.length % 2).then(then);
          };
          return withAsyncContext(flushing(request), body);
        };
        expect(label(await thrown(() => upload(fail("body"))))).toBe("body");
        await eventually(() => seen.length === 2);
        await upload(noop);
        await eventually(() => seen.length === 4);
        expect(seen).toEqual(["data", "cut off", "data", "whole"]);
      }));
  }
});
