// `iterate` under each way of reading, and `runEach` over Node's sources.
import { EventEmitter, on, once } from "node:events";
import { createServer, request } from "node:http";
import { PassThrough, Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { AsyncResourceStack } from "resource-stack";
import { serving } from "resource-stack/node";
import { describe, expect, test } from "vitest";
import { fail, gate, label, loggedTransaction, settle, thrown, untilAborted } from "../support.js";

async function collect(chunks) {
  let text = "";
  for await (const chunk of chunks) text += Buffer.from(chunk);
  return text;
}

async function cancelAfterOne(stream) {
  const reader = stream.getReader();
  await reader.read();
  await settle();
  await reader.cancel();
}

const consumers = {
  "for await": [
    collect,
    async (rows) => {
      for await (const _ of rows) break;
    },
  ],
  "Readable.from": [
    (rows) => collect(Readable.from(rows)),
    (rows, stream = Readable.from(rows)) =>
      stream.once("data", () => settle().then(() => stream.destroy(new Error("gone")))).on("error", () => {}),
  ],
  pipeline: [
    async (rows, sink = new PassThrough()) => (await Promise.all([collect(sink), pipeline(rows, sink)]))[0],
    (rows) =>
      thrown(() =>
        pipeline(rows, new Writable({ highWaterMark: 0, write: (_, __, done) => done(new Error("gone")) })),
      ),
  ],
  "ReadableStream.from": [
    (rows) => collect(ReadableStream.from(rows)),
    (rows) => cancelAfterOne(ReadableStream.from(rows)),
  ],
  "new Response": [(rows) => new Response(rows).text(), (rows) => cancelAfterOne(new Response(rows).body)],
};

describe.each(Object.entries(consumers))("iterate under %s", (_, [read, leave]) => {
  function rows(between) {
    const log = [];
    const ended = gate();
    const reader = new AsyncResourceStack().iterate(async function* (stack) {
      stack.defer(ended.open);
      stack.push(loggedTransaction(log, "rows"));
      yield Buffer.from("a");
      await between(stack);
      yield Buffer.from("b");
    });
    return { log, reader, ended: ended.promise };
  }

  test("has committed when all is read", async () => {
    const { log, reader } = rows(settle);
    expect([await read(reader), ...log]).toEqual(["ab", "commit rows"]);
  });

  test("fails the reading if the commit fails", async () => {
    const { reader } = rows((stack) => stack.onSuccess(fail("commit")));
    expect(label(await thrown(() => read(reader)))).toBe("commit");
  });

  test("rolls back when the reader leaves while the generator waits", async () => {
    const { log, reader, ended } = rows(untilAborted);
    await Promise.all([leave(reader), ended]);
    expect(log).toEqual(["rollback rows"]);
  });
});

describe("runEach closes an idle", () => {
  const failing = (source) =>
    thrown(() => new AsyncResourceStack().runEach(source, () => settle().then(fail("item"))));

  test("stream", async () => {
    const stream = new PassThrough();
    stream.write("one");
    expect([label(await failing(stream)), stream.destroyed]).toEqual(["item", true]);
  });

  test("web stream", async () => {
    let cancelled = false;
    const stream = new ReadableStream({
      start: (it) => it.enqueue("one"),
      cancel: () => void (cancelled = true),
    });
    await failing(stream);
    await settle();
    expect([cancelled, stream.locked]).toEqual([true, false]);
  });

  test("stream that it never came to read", async () => {
    const stream = new PassThrough();
    await thrown(() =>
      new AsyncResourceStack().runEach(stream, fail("ran"), { signal: AbortSignal.abort() }),
    );
    await settle();
    expect(stream.destroyed).toBe(true);
  });

  test("request's iterator, and leaves its socket for the response", async () => {
    await using stack = new AsyncResourceStack();
    const server = createServer((request, response) =>
      failing(request).then(() => response.writeHead(400).end()),
    );
    await stack.enterContext(serving(server, { port: 0, host: "127.0.0.1", grace: 0 }));
    const upload = request({ port: server.address().port, host: "127.0.0.1", method: "POST" }).on(
      "error",
      () => {},
    );
    upload.write("one");
    expect((await once(upload, "response"))[0].statusCode).toBe(400);
  });

  test("iterator of events", async () => {
    const emitter = new EventEmitter();
    const failed = failing(on(emitter, "job"));
    emitter.emit("job");
    expect([label(await failed), emitter.listenerCount("job")]).toEqual(["item", 0]);
  });
});
