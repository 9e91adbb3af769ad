// The adapters beside the loggers, streams and sockets of npm.
import { appendFileSync, createWriteStream, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { Writable } from "node:stream";
import bunyan from "bunyan";
import { Minipass } from "minipass";
import pino from "pino";
import readableStream from "readable-stream";
import { listening, withAsyncContext } from "resource-stack";
import { flushing, serving } from "resource-stack/node";
import split2 from "split2";
import streamx from "streamx";
import through from "through";
import through2 from "through2";
import { describe, expect, test } from "vitest";
import winston from "winston";
import DailyRotateFile from "winston-daily-rotate-file";
import { createWebSocketStream, WebSocket, WebSocketServer } from "ws";
import { expectError, label, thrown } from "../support.js";
import { event, GRACE, run, testInDirectory } from "./adapter-support.js";

const LINES = 500;
const LINE = `${"x".repeat(199)}\n`;
const linesIn = (path) => readFileSync(path, "utf8").split("\n").length - 1;
const times = (action) => Array.from({ length: LINES }, action);

describe("flushing", () => {
  const slowly = (path) => (_, done) => {
    appendFileSync(path, LINE);
    return setImmediate(done);
  };
  const transports = {
    "a file": (filename) => new winston.transports.File({ filename }),
    "a rotating file": (path) => new DailyRotateFile({ filename: `${path}%DATE%`, datePattern: "[]" }),
    "a slow transport": (path) => new winston.Transport({ log: slowly(path) }),
  };
  for (const [name, transport] of Object.entries(transports)) {
    testInDirectory(`a winston logger writes every line to ${name}`, async (directory) => {
      const path = join(directory, "log");
      const logger = winston.createLogger({ transports: [transport(path)] });
      await withAsyncContext(flushing(logger), () => times(() => logger.info("line")));
      expect(linesIn(path)).toBe(LINES);
    });
  }

  const bunyanStream = (type) => (path) =>
    bunyan.createLogger({ name: "test", streams: [{ type, path }] }).streams[0].stream;
  const piped = (make) => async (path, stack) => {
    const stream = make();
    stream.pipe(await stack.enterContext(flushing(createWriteStream(path))));
    return stream;
  };
  const streams = {
    "pino's destination": (dest) => pino.destination({ dest, sync: false, minLength: 4096 }),
    "pino's transport": (destination) => pino.transport({ target: "pino/file", options: { destination } }),
    "bunyan's file": bunyanStream("file"),
    "bunyan's rotating file": bunyanStream("rotating-file"),
    through: piped(() => through()),
    through2: piped(() => through2()),
    "readable-stream": piped(() => new readableStream.PassThrough()),
    minipass: piped(() => new Minipass()),
    streamx: piped(() => new streamx.PassThrough()),
    split2: piped(() => split2((line) => `${line}\n`)),
    "split2 with no output": (path) => split2(() => appendFileSync(path, LINE)),
  };
  for (const [name, make] of Object.entries(streams)) {
    testInDirectory(`${name} writes every line`, async (directory) => {
      const path = join(directory, "log");
      await run(async (stack) => {
        const stream = await stack.enterContext(flushing(await make(path, stack)));
        times(() => stream.write(LINE));
      });
      expect(linesIn(path)).toBe(LINES);
    });
  }

  testInDirectory("pino's streams fail the entering if their file cannot be opened", async (directory) => {
    const path = join(directory, "no/log");
    const transport = () => pino.transport({ target: "pino/file", options: { destination: path } });
    const destination = pino.destination({ dest: path, sync: false });
    for (const manager of [flushing(destination), flushing(transport())])
      expect((await thrown(() => manager.enter())).message).toMatch(/ENOENT/);
    // Or pino's exit hook would throw, for a file that never opened.
    destination.emit("close");
  });

  for (const step of ["enter", "exit"]) {
    testInDirectory(
      `pino's transport fails the ${step} with an error that it has yet to emit`,
      async (directory) => {
        const destination = join(directory, "no/log");
        const transport = pino.transport({ target: "pino/file", options: { destination } });
        const manager = flushing(transport);
        // Its worker tells of the failure. It then calls itself destroyed, and emits the error in the next turn.
        while (!transport.destroyed) await event(transport.worker, "message");
        expect(label(await thrown(() => manager[step]({ status: "success" })))).toMatch(/^ENOENT/);
      },
    );
  }

  test("a slow destination is not taken for a missing one", async () => {
    for (const stream of [new Minipass(), new streamx.PassThrough(), new readableStream.PassThrough()]) {
      stream.pipe(new Writable({ write() {} }));
      const block = () =>
        withAsyncContext(flushing(stream, { grace: GRACE.short }), () => times(() => stream.write(LINE)));
      await expectError(block, Error, /data is still unwritten/);
    }
  });

  test("streamx's error while closing is not lost", async () => {
    const stream = new streamx.Writable({
      destroy: (done) => setTimeout(done, 30, new Error("close failed")),
    });
    expect(label(await thrown(() => withAsyncContext(flushing(stream), () => {})))).toBe("close failed");
  });

  test("a stream that never tells of its end is an error, and no hang", async () => {
    const block = () => withAsyncContext(flushing(new bunyan.RingBuffer(), { grace: GRACE.short }), () => {});
    await expectError(block, Error, /no "finish"/);
  });
});

describe("a ws socket", () => {
  async function pair(stack) {
    const server = await stack.enterContext(serving(createServer(), { host: "127.0.0.1" }));
    const accepted = event(new WebSocketServer({ server }), "connection");
    const socket = stack.adopt(new WebSocket(`ws://127.0.0.1:${server.address().port}`), (it) =>
      it.terminate(),
    );
    await event(socket, "open");
    return [socket, await accepted];
  }

  test("is heard for the types that only `on` knows, and gives an event for the others", () =>
    run(async (stack) => {
      const [socket, peer] = await pair(stack);
      const heard = [];
      const controller = new AbortController();
      const roundTrip = () => {
        socket.ping("ping");
        return event(socket, "pong");
      };
      await run(async (inner) => {
        inner.use(listening(socket, "pong", (data) => heard.push(`${data}`)));
        inner.use(listening(socket, "pong", () => heard.push("once"), { once: true }));
        inner.use(listening(socket, "pong", () => heard.push("signal"), { signal: controller.signal }));
        inner.use(listening(socket, "message", ({ data }) => heard.push(data)));
        peer.send("message");
        await roundTrip();
        controller.abort();
        await roundTrip();
      });
      expect(heard).toEqual(["message", "ping", "once", "signal", "ping"]);
      expect([socket.listenerCount("pong"), socket.listenerCount("message")]).toEqual([0, 0]);
    }));

  test("is flushed as a stream", () =>
    run(async (stack) => {
      const [socket, peer] = await pair(stack);
      let count = 0;
      peer.on("message", () => count++);
      const closed = event(peer, "close");
      await withAsyncContext(flushing(createWebSocketStream(socket)), (stream) =>
        times(() => stream.write(LINE)),
      );
      await closed;
      expect(count).toBe(LINES);
    }));
});
