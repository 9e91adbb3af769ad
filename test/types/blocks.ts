// Compiled, never run.
import { open, type FileHandle } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import type { Http2ServerResponse, ServerHttp2Stream } from "node:http2";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { AsyncResourceStack, sharedByKey } from "resource-stack";
import { disconnectSignal } from "resource-stack/node";

declare const responses: (ServerResponse | Http2ServerResponse | ServerHttp2Stream)[];
const stack = new AsyncResourceStack();

export const lengths: number[] = await stack.runEach(["a"], async (text) => text.length, { concurrency: 2 });
// @ts-expect-error: a promise is no source
stack.runEach(Promise.resolve(["a"]), () => {});

const rows = stack.iterate(async function* (own) {
  yield (await own.enterContext(open("a"))).fd.toFixed();
});
export const asIterator: AsyncIterableIterator<string> & AsyncDisposable = rows;
export const piped: Promise<void> = pipeline(rows, process.stdout);
export const readable: Readable = Readable.from(rows);
// @ts-expect-error: the items are strings
export const numbers: AsyncIterable<number> = rows;
// @ts-expect-error: it takes a generator
stack.iterate(async () => {});

const files = await stack.enterContext(
  sharedByKey((path: string) => open(path), { onError: (_, path) => path.length }),
);
export const file: FileHandle = await stack.enterContext(files.get("a"));
// @ts-expect-error: the keys are strings
files.get(1);

export const signals: AbortSignal[] = responses.map(disconnectSignal);
