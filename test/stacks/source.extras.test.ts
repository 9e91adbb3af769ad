// `runEach` reads every kind of source to its end, and to its error.
import { EventEmitter, on } from "node:events";
import { createReadStream } from "node:fs";
import { opendir, readdir, readFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { Minipass } from "minipass";
import { Readable as OldReadable } from "readable-stream";
import { AsyncResourceStack, errorsOf } from "resource-stack";
import { Readable as StreamxReadable } from "streamx";
import { describe, expect, test } from "vitest";
import { fail, gate, label, settle, thrown } from "../support.js";

const runEach = (items, body, options?) => new AsyncResourceStack().runEach(items, body, options);
const slowly = (item) => settle().then(() => String(item));

/** Calls `push` with three items, a turn apart, and then `end` or `destroy`. */
async function feed(error, push, end, destroy) {
  for (const item of "abc") await settle().then(() => push(item));
  if (error) destroy(error);
  else end();
}

const nodeStyle = (make) => (error) => {
  const stream = make();
  void feed(error, stream.push.bind(stream), () => stream.push(null), stream.destroy.bind(stream));
  return stream;
};

function* letters(error) {
  yield* "abc";
  if (error) throw error;
}

/** Each gives "a", "b" and "c", and then ends, or fails with `error`. */
const sources = {
  "a generator": letters,
  "an async generator": async function* (error) {
    yield* letters(error);
  },
  "a stream from iterate": (error) =>
    new AsyncResourceStack().iterate(async function* () {
      yield* letters(error);
    }),
  "a web stream that is full from the start": (error) =>
    new ReadableStream({
      start(to) {
        for (const item of "abc") to.enqueue(item);
        if (error) to.error(error);
        else to.close();
      },
    }),
  "a web stream that is pushed to": (error) =>
    new ReadableStream({
      start: (to) => void feed(error, to.enqueue.bind(to), to.close.bind(to), to.error.bind(to)),
    }),
  "a web stream that is pulled": (error) => ReadableStream.from(letters(error)),
  "a web pipeline": (error) => ReadableStream.from(letters(error)).pipeThrough(new TransformStream()),
  "a Node stream as a web stream": (error) => Readable.toWeb(Readable.from(letters(error))),
  "a Node stream": nodeStyle(() => new Readable({ objectMode: true, read() {} })),
  "readable-stream": nodeStyle(() => new OldReadable({ objectMode: true, read() {} })),
  streamx: nodeStyle(() => new StreamxReadable()),
  minipass(error) {
    const stream = new Minipass({ objectMode: true }).on("error", () => {});
    void feed(error, stream.write.bind(stream), stream.end.bind(stream), (each) =>
      stream.emit("error", each),
    );
    return stream;
  },
  events(error) {
    const emitter = new EventEmitter();
    const emit = (name) => (value?) => emitter.emit(name, value);
    void feed(error, emit("item"), emit("end"), emit("error"));
    return on(emitter, "item", { close: ["end"] });
  },
};

describe.each([1, 2, Infinity])("with a concurrency of %d", (concurrency) => {
  describe.each(Object.entries(sources))("%s", (_, make) => {
    test.each([String, slowly])("is read to its end", async (body) => {
      const source = make();
      expect(await runEach(source, (item) => body(item), { concurrency })).toEqual(["a", "b", "c"]);
      expect(source.locked).not.toBe(true);
    });

    test("is read to its error", async () => {
      const error = new Error("broken");
      const source = make(error);
      expect(await thrown(() => runEach(source, (item) => String(item), { concurrency }))).toBe(error);
      expect(source.locked).not.toBe(true);
    });
  });

  test("a response's body, a blob, a file, its lines and a folder are read whole", async () => {
    const text = await readFile("LICENSE", "utf8");
    const read = (source, body = (chunk) => slowly(Buffer.from(chunk))) =>
      runEach(source, body, { concurrency });
    for (const source of [new Response(text).body, new Blob([text]).stream(), createReadStream("LICENSE")])
      expect((await read(source)).join("")).toBe(text);
    expect((await read(createInterface(createReadStream("LICENSE")))).join("\n")).toBe(text.trimEnd());
    expect((await read(await opendir("bench"), (entry) => entry.name)).sort()).toEqual(
      await readdir("bench"),
    );
  });
});

describe.each(["a web stream that is pushed to", "a Node stream"])("%s that breaks", (name) => {
  test("while no item is asked for keeps its error beside that of an item", async () => {
    const source = sources[name](new Error("broken"));
    async function body() {
      for (const _ of "abcde") await settle();
      throw new Error("item");
    }
    expect(label(await thrown(() => runEach(source, body, { concurrency: 1 })))).toBe("(broken over item)");
  });
});

test.each([
  ["while an item is in hand", (controller) => () => controller.abort()],
  ["before it starts", (controller) => controller.abort() ?? fail("ran")],
])("a web stream that the same signal breaks %s adds nothing to the reason", async (_, bodyFor) => {
  const controller = new AbortController();
  const { signal } = controller;
  const source = new ReadableStream({
    start(to) {
      to.enqueue("a");
      signal.onabort = () => to.error(signal.reason);
    },
  });
  const body = bodyFor(controller);
  const error = await thrown(() => runEach(source, body, { signal, concurrency: 1 }));
  expect([errorsOf(error), source.locked]).toEqual([[signal.reason], false]);
});

test("a source's failure to close arrives even if the block was aborted before it started", async () => {
  const source = new ReadableStream({ cancel: fail("cannot cancel") });
  const signal = AbortSignal.abort(new Error("reason"));
  expect(label(await thrown(() => runEach(source, String, { signal })))).toBe("(cannot cancel over reason)");
});

test("an error that both the source and an item fail with arrives once", async () => {
  const error = new Error("the shared connection is lost");
  const source = new AsyncResourceStack().iterate(async function* (stack) {
    stack.defer(() => Promise.reject(error));
    yield* "ab";
  });
  expect(await thrown(() => runEach(source, () => Promise.reject(error), { concurrency: 1 }))).toBe(error);
});

test("a source from iterate and an item both keep their errors, whichever ends first by however little", async () => {
  async function failAfter(ticks, start, message) {
    await start.promise;
    for (let i = 0; i < ticks; i++) await undefined;
    throw new Error(message);
  }
  for (let ticks = 0; ticks < 40; ticks++) {
    const start = gate();
    const source = new AsyncResourceStack().iterate(async function* () {
      yield "a";
      await failAfter(ticks, start, "source");
    });
    void settle().then(start.open);
    const error = await thrown(() => runEach(source, () => failAfter(15, start, "item")));
    expect(errorsOf(error).map(label).sort()).toEqual(["item", "source"]);
  }
});
