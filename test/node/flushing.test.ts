import { execFileSync, spawn } from "child_process";
import { closeSync, createWriteStream, openSync, readFileSync } from "fs";
import http from "http";
import net from "net";
import { join } from "path";
import stream, { Duplex, PassThrough, Readable, Transform, Writable } from "stream";
import tls from "tls";
import { createGzip, gunzipSync } from "zlib";
import { AsyncResourceStack, ResourceStack, withAsyncContext } from "resource-stack";
import { flushing, serving } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { expectError, fail, label, recorder, thrown } from "../support.js";
import { BIG, event, eventually, GRACE, pause, run, testInDirectory } from "./adapter-support.js";
import { selfSigned } from "./certificate.js";
import { NO_FIFOS, NO_FULL_DISK, socketPath, unless } from "./systems.js";

const host = "127.0.0.1";
const sink = (options) => new Writable({ write: (_chunk, _encoding, done) => done(), ...options });
const lines = (stream) => Array.from({ length: 1000 }, () => stream.write("123456789\n"));
/** More than a few streams hold, and little that gzip can save. */
const noise = Buffer.from(Float64Array.from({ length: 100_000 }, Math.random).buffer);

async function socketTo(stack, onSocket) {
  const server = net.createServer({ allowHalfOpen: true }, (socket) =>
    onSocket(socket.on("error", () => {})),
  );
  await stack.enterContext(serving(server, { host, grace: GRACE.short }));
  return net.connect(server.address().port, host);
}

describe("flushing", () => {
  for (const status of ["success", "failure", "unknown"]) {
    testInDirectory(`on ${status}, all is written and the file closed`, async (directory) => {
      const path = join(directory, "log");
      const stream = createWriteStream(path);
      const manager = flushing(stream);
      expect(await manager.enter()).toBe(stream);
      lines(stream);
      await manager.exit({ status, error: new Error("body") });
      expect([readFileSync(path).length, stream.closed]).toEqual([10_000, true]);
      expect(["error", "finish", "unpipe"].map((type) => stream.listenerCount(type))).toEqual([0, 0, 0]);
    });
  }

  unless(NO_FULL_DISK, () => {
    test("a full disk is the failure that the entries below see", async () => {
      const { log, watcher } = recorder();
      const error = await thrown(() =>
        run(async (stack) => {
          stack.push(watcher("below"));
          lines(await stack.enterContext(flushing(createWriteStream("/dev/full"))));
        }),
      );
      expect(error.code).toBe("ENOSPC");
      expect(log).toEqual([`below: failure ${error.message}`]);
    });

    test("a failed write that the body hears of first has closed the file, and been emitted, by the end", async () => {
      const file = createWriteStream("/dev/full");
      let closed = false;
      file.on("close", () => (closed = true));
      const write = () => new Promise((_, reject) => file.write("text", reject));
      expect((await thrown(() => withAsyncContext(flushing(file), write))).code).toBe("ENOSPC");
      expect(closed).toBe(true);
    });
  });

  testInDirectory("a timeout in a pipeline gives the TimeoutError", async (directory) => {
    if (parseInt(process.versions.node) < 20) return;
    const block = async (stack) => {
      const file = await stack.enterContext(flushing(createWriteStream(join(directory, "log"))));
      await stream.promises.pipeline(new Readable({ read() {} }), file, { signal: stack.signal });
    };
    expect((await thrown(() => AsyncResourceStack.run(block, { timeout: 100 }))).name).toBe("TimeoutError");
  });

  testInDirectory("a file that cannot be opened fails the block", async (directory) => {
    const block = () =>
      withAsyncContext(flushing(createWriteStream(join(directory, "no/log"))), () => pause(20));
    expect((await thrown(block)).code).toBe("ENOENT");
  });

  testInDirectory("entering waits for the opening, and fails with it", async (directory, stack) => {
    const file = await stack.enterContext(flushing(createWriteStream(join(directory, "log"))));
    expect(file.pending).toBe(false);
    const missing = flushing(createWriteStream(join(directory, "no/log")));
    expect((await thrown(() => missing.enter())).code).toBe("ENOENT");
    expect((await thrown(() => flushing(net.connect(socketPath(directory, "no"))).enter())).code).toBe(
      "ENOENT",
    );
    if (parseInt(process.versions.node) < 15) return;
    const late = sink({ construct: (done) => setTimeout(done, 10, new Error("no device")) });
    expect(label(await thrown(() => flushing(late).enter()))).toBe("no device");
  });

  test("entering waits for a TLS handshake", () =>
    run(async (stack) => {
      const identity = selfSigned();
      const server = tls.createServer(identity, (socket) => socket.on("error", () => {}).resume());
      const { port } = (await stack.enterContext(serving(server, { host, grace: GRACE.short }))).address();
      const connect = (ca) => flushing(tls.connect({ host, port, ca, servername: "test" }));
      expect((await stack.enterContext(connect(identity.cert))).authorized).toBe(true);
      expect((await thrown(() => connect(undefined).enter())).message).toMatch(/certificate/i);
    }));

  unless(NO_FIFOS, () => {
    testInDirectory("the block may start the reader of a named pipe", async (directory) => {
      const path = join(directory, "pipe");
      execFileSync("mkfifo", [path]);
      let heard;
      await withAsyncContext(flushing(createWriteStream(path)), (stream) => {
        heard = event(spawn("cat", [path]).stdout, "data");
        stream.write("text");
      });
      expect(String(await heard)).toBe("text");
    });
  });

  test("a stream's own properties are not taken for those of a file or an HTTP message", async () => {
    const own = { pending: [], stream: "name", socket: { destroyed: true }, setHeader() {} };
    const stream = Object.assign(sink(), own);
    await withAsyncContext(flushing(stream), lines);
    expect(stream.writableFinished).toBe(true);
  });

  test("a stream that has no output left needs no reader", async () => {
    const write = (_chunk, _encoding, done) => done();
    for (const stream of [new Transform({ transform: write }), new Duplex({ write, read() {} })]) {
      await withAsyncContext(flushing(stream, { grace: GRACE.never }), lines);
      expect(stream.writableFinished).toBe(true);
    }
    const late = new Transform({ transform: write, flush: (done) => setTimeout(done, 5, null, "total") });
    const block = () => withAsyncContext(flushing(late, { grace: 2 * GRACE.short }), lines);
    await expectError(block, Error, /nothing reads/);
  });

  test("an error arrives once, whether the body throws it, wraps it or fails otherwise", async () => {
    const broken = new Error("broken");
    const wrapped = Object.assign(new Error("wrapped"), { cause: broken });
    for (const [own, expected] of [
      [broken, "broken"],
      [wrapped, "wrapped"],
      [new Error("other"), "(broken over other)"],
      [Object.defineProperty(new Error("odd"), "cause", { get: fail("getter") }), "(broken over odd)"],
    ]) {
      const body = async (stream) => {
        await event(stream.destroy(broken), "error");
        throw own;
      };
      expect(label(await thrown(() => withAsyncContext(flushing(sink()), body)))).toBe(expected);
    }
  });

  test("an error from before the entering fails it", async () => {
    const error = new Error("early");
    const between = sink();
    const manager = flushing(between);
    between.emit("error", error);
    expect(await thrown(() => manager.enter())).toBe(error);
    expect(between.destroyed).toBe(true);
    expect(await thrown(() => flushing(sink().destroy(error)).enter())).toBe(error);
    const long = sink().destroy(error);
    await event(long, "error");
    expect(await thrown(() => flushing(long).enter())).toBe(error);
  });

  for (const emitClose of [true, false]) {
    test(`an error while closing is not lost, with emitClose ${emitClose}`, async () => {
      const stream = sink({
        emitClose,
        destroy: (_, done) => setTimeout(done, 30, new Error("close failed")),
      });
      expect(label(await thrown(() => withAsyncContext(flushing(stream), lines)))).toBe("close failed");
    });
  }

  test("a stream that never closes is an error after the grace", async () => {
    const manager = flushing(sink({ destroy() {} }), { grace: GRACE.short });
    await expectError(() => withAsyncContext(manager, () => {}), Error, /has not closed/);
  });

  testInDirectory("leaves open a descriptor that the stream does not own", async (directory) => {
    const path = join(directory, "log");
    const fd = openSync(path, "w");
    await withAsyncContext(flushing(createWriteStream(path, { fd, autoClose: false })), lines);
    await pause();
    closeSync(fd);
    expect(readFileSync(path).length).toBe(10_000);
  });

  test("a stream that has ended is fine, and one that was destroyed first is not", async () => {
    const ended = sink();
    ended.end("all");
    await event(ended, "close");
    await withAsyncContext(flushing(ended), () => {});
    await withAsyncContext(flushing(sink()), (stream) => void stream.end("all"));
    await expectError(() => flushing(sink().destroy()).enter(), Error, /closed before all was written/);
    const error = await thrown(() => withAsyncContext(flushing(sink()), (stream) => void stream.destroy()));
    expect(error.code).toBe("ERR_STREAM_PREMATURE_CLOSE");
    const both = (stream) => {
      stream.destroy();
      return fail("body")();
    };
    expect(label(await thrown(() => withAsyncContext(flushing(sink()), both)))).toBe("body");
  });

  test("exit without enter ends the stream, and a second exit does no harm", async () => {
    const stream = sink();
    const manager = flushing(stream);
    await Promise.all([manager.exit({ status: "failure", error: 1 }), manager.exit({ status: "unknown" })]);
    expect(stream.writableFinished).toBe(true);
  });

  testInDirectory("gzip, piped to a file, is whole", async (directory) => {
    const path = join(directory, "log.gz");
    await run(async (stack) => {
      const file = await stack.enterContext(flushing(createWriteStream(path)));
      const gzip = await stack.enterContext(flushing(createGzip()));
      gzip.pipe(file, { end: false });
      gzip.write(noise);
    });
    expect(gunzipSync(readFileSync(path)).equals(noise)).toBe(true);
  });

  unless(NO_FULL_DISK, () => {
    for (const waits of [false, true]) {
      test(`gzip, piped to a full disk, fails with that error alone${waits ? ", and wakes a writer" : ""}`, async () => {
        const block = async (stack) => {
          const file = await stack.enterContext(flushing(createWriteStream("/dev/full")));
          const gzip = await stack.enterContext(flushing(createGzip(), { grace: GRACE.never }));
          gzip.pipe(file);
          gzip.write(noise);
          if (waits) throw await event(gzip, "error");
        };
        expect((await thrown(() => run(block))).code).toBe("ENOSPC");
      });
    }
  });

  test("a socket's peer gets all that was written", () =>
    run(async (stack) => {
      let received = 0;
      const socket = await socketTo(stack, (peer) => {
        peer.write(noise);
        peer.on("data", (data) => (received += data.length)).on("end", () => peer.end());
      });
      await withAsyncContext(flushing(socket, { grace: GRACE.never }), () => socket.write(BIG));
      expect([received, socket.destroyed]).toEqual([BIG.length, true]);
    }));

  test("a peer that never closes is left after the grace", () =>
    run(async (stack) => {
      const socket = await socketTo(stack, (peer) => peer.resume());
      await new Promise((written) => socket.write("hello", written));
      await event(socket.end(), "finish");
      await withAsyncContext(flushing(socket, { grace: GRACE.short }), () => {});
      expect(socket.destroyed).toBe(true);
    }));

  test("a peer that never reads is an error after the grace", () =>
    run(async (stack) => {
      const socket = await socketTo(stack, () => {});
      const block = () => withAsyncContext(flushing(socket, { grace: GRACE.short }), () => socket.write(BIG));
      await expectError(block, Error, /gave up after 30 ms: data is still unwritten/);
      expect(socket.destroyed).toBe(true);
    }));

  test("an HTTP response is ended, and one whose client has gone is an error", () =>
    run(async (stack) => {
      const results = [];
      const server = http.createServer((request, response) =>
        withAsyncContext(flushing(response), async () => {
          response.write("text");
          if (request.url === "/leave") await event(response, "close");
        }).then(
          () => results.push("sent"),
          (error) => results.push(error.code),
        ),
      );
      const { port } = (await stack.enterContext(serving(server, { host }))).address();
      await event((await event(http.get({ host, port }), "response")).resume(), "end");
      (await event(http.get({ host, port, path: "/leave" }), "response")).destroy();
      await eventually(() => results.length === 2);
      expect(results).toEqual(["sent", "ERR_STREAM_PREMATURE_CLOSE"]);
    }));

  test("bad input", async () => {
    await expectError(() => flushing("app.log"), TypeError, /got a string: pass a writable/);
    await expectError(() => flushing(new Readable()), TypeError, /got an object: pass a writable/);
    await expectError(() => flushing(Promise.resolve(sink())), TypeError, /got a promise/);
    await expectError(() => flushing(sink(), { grace: "1" }), TypeError, /a string as its grace/);
    await expectError(
      () => new ResourceStack().enterContext(flushing(sink())),
      TypeError,
      /AsyncResourceStack/,
    );
    const manager = flushing(sink());
    await withAsyncContext(manager, async (stream) => {
      await expectError(() => manager.enter(), TypeError, /entered twice/);
      expect(stream.writableEnded).toBe(false);
    });
  });
});

describe("flushing a stream that is still being fed", () => {
  const collector = () => {
    const stream = sink({
      write(chunk, _encoding, done) {
        stream.text += chunk;
        done();
      },
    });
    return Object.assign(stream, { text: "" });
  };
  const slowly = () =>
    Readable.from(
      (async function* () {
        for (const part of ["a", "b", "c"]) yield await pause().then(() => part);
      })(),
    );
  const late = (ms) =>
    new Transform({ transform: (chunk, _encoding, done) => setTimeout(done, ms, null, chunk) });

  testInDirectory("waits for a gzip that the block has ended", async (directory) => {
    const path = join(directory, "log.gz");
    await withAsyncContext(flushing(createWriteStream(path)), (file) => {
      const gzip = createGzip();
      gzip.pipe(file);
      gzip.end(noise);
    });
    expect(gunzipSync(readFileSync(path)).equals(noise)).toBe(true);
  });

  for (const [how, feed] of Object.entries({
    "a pipe": (target) => slowly().pipe(target),
    "a pipe that does not end it": (target) => slowly().pipe(target, { end: false }),
    "a chain of pipes": (target) => slowly().pipe(late(1)).pipe(target),
    "a pipeline": (target) => stream.pipeline(slowly(), late(1), target, () => {}),
  })) {
    test(`waits for ${how}`, async () => {
      const target = collector();
      await withAsyncContext(flushing(target, { grace: GRACE.never }), () => void feed(target));
      expect([target.text, target.writableFinished]).toEqual(["abc", true]);
    });

    test(`waits for ${how} from before the call`, async () => {
      const target = collector();
      feed(target);
      await withAsyncContext(flushing(target, { grace: GRACE.never }), () => {});
      expect([target.text, target.writableFinished]).toEqual(["abc", true]);
    });
  }

  test("waits for every source, and for none that has ended or was unpiped", async () => {
    const target = collector();
    const idle = new PassThrough();
    await withAsyncContext(flushing(target, { grace: GRACE.never }), async () => {
      const first = Readable.from(["1"]);
      for (const source of [first, idle]) source.pipe(target, { end: false });
      await event(first, "end");
      idle.unpipe(target);
      for (const source of [slowly(), slowly()]) source.pipe(target, { end: false });
    });
    expect([...target.text].sort().join("")).toBe("1aabbcc");
    expect([idle.listenerCount("close"), target.listenerCount("pipe")]).toEqual([0, 0]);
  });

  test("a source that does not end fails the block, and what it gave is written", async () => {
    const target = collector();
    const source = new PassThrough();
    const block = () =>
      withAsyncContext(flushing(target, { grace: 10 * GRACE.short }), () => {
        source.pipe(target);
        source.write("half");
      });
    await expectError(block, Error, /^flushing\(\) gave up after 300 ms: a source is still piped/);
    expect([target.text, target.writableFinished]).toEqual(["half", true]);
  });

  test("a source that breaks while the exit waits fails the block", async () => {
    const cause = new Error("broken");
    const source = new PassThrough().on("error", () => {});
    const error = await thrown(() =>
      withAsyncContext(flushing(collector(), { grace: GRACE.never }), (target) => {
        source.pipe(target);
        setTimeout(() => source.destroy(cause), 5);
      }),
    );
    expect([error.code, error.cause === cause]).toEqual(["ERR_STREAM_PREMATURE_CLOSE", true]);
  });

  test("a source that broke earlier, as a log's may, does not", async () => {
    const target = collector();
    await withAsyncContext(flushing(target, { grace: GRACE.never }), async () => {
      const source = new PassThrough();
      source.pipe(target, { end: false });
      await event(source.destroy(), "close");
      target.write("later");
    });
    expect(target.text).toBe("later");
  });

  test("after a failure it waits only for a source that has been ended", async () => {
    const target = collector();
    const block = () =>
      withAsyncContext(flushing(target, { grace: GRACE.never }), () => {
        new PassThrough().pipe(target, { end: false });
        late(20).end("last line").pipe(target, { end: false });
        throw new Error("body");
      });
    expect([label(await thrown(block)), target.text]).toEqual(["body", "last line"]);
  });

  test("a socket that echoes is not waited for", () =>
    run(async (stack) => {
      const socket = await socketTo(stack, (peer) => peer.on("end", () => peer.end()).resume());
      await withAsyncContext(flushing(socket, { grace: GRACE.never }), () => void socket.pipe(socket));
      expect(socket.destroyed).toBe(true);
    }));

  test("a response whose source does not end is cut off", () =>
    run(async (stack) => {
      let failure;
      const server = http.createServer((_, response) => {
        const source = new PassThrough();
        source.write("half");
        const manager = flushing(response, { grace: GRACE.short });
        failure = thrown(() => withAsyncContext(manager, () => void source.pipe(response)));
      });
      const { port } = (await stack.enterContext(serving(server, { host }))).address();
      const response = await event(
        http.get({ host, port }).on("error", () => {}),
        "response",
      );
      await event(response.on("error", () => {}).resume(), "close");
      expect(response.complete).toBe(false);
      expect((await failure).message).toMatch(/still piped/);
    }));
});
