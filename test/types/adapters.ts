// Compiled, never run.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { EventEmitter } from "node:events";
import { createWriteStream, type WriteStream } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import * as http from "node:http";
import * as http2 from "node:http2";
import * as https from "node:https";
import * as net from "node:net";
import { Readable } from "node:stream";
import { Worker } from "node:worker_threads";
import { createGzip, type Gzip } from "node:zlib";
import type { Mutex } from "async-mutex";
import type { Kysely, Transaction } from "kysely";
import type { WebSocket } from "ws";
import { AsyncResourceStack, fromCallback, listening, ResourceStack, withAsyncContext } from "resource-stack";
import { atomicFile, flushing, running, serving } from "resource-stack/node";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...wrong: Equal<Actual, Expected> extends true ? [] : [never]
) => void;

type Schema = { rows: { id: number } };
declare const stack: AsyncResourceStack, sync: ResourceStack, db: Kysely<Schema>, mutex: Mutex;
declare const response: http.ServerResponse, button: HTMLButtonElement, socket: WebSocket;
declare function withId(work: (id: number) => Promise<void>): Promise<void>;

const [plain, secure, h2, raw] = [
  http.createServer(),
  https.createServer(),
  http2.createSecureServer(),
  net.createServer(),
];
is<typeof plain>()(await stack.enterContext(serving(plain, { port: 80, grace: 1, linger: 1 })));
is<typeof secure>()(await stack.enterContext(serving(secure)));
is<typeof h2>()(await stack.enterContext(serving(h2)));
is<net.Server>()(await stack.enterContext(serving(raw, { path: "socket" })));
is<WriteStream>()(await stack.enterContext(flushing(createWriteStream("log"))));
is<Gzip>()(await stack.enterContext(flushing(createGzip())));
is<net.Socket>()(await stack.enterContext(flushing(net.connect("socket"))));
is<http.ServerResponse>()(await stack.enterContext(flushing(response)));
is<typeof process.stdout>()(await stack.enterContext(flushing(process.stdout)));
is<ChildProcessWithoutNullStreams>()(
  await stack.enterContext(running(spawn("ls"), { grace: 1, group: true })),
);
is<Worker>()(await stack.enterContext(running(new Worker("worker.js"))));
is<FileHandle>()(await stack.enterContext(atomicFile(new URL("file:///file"), { mode: 0o600 })));
// None of them swallows, so the result is never `undefined`.
is<number>()(await withAsyncContext(atomicFile("file"), (file) => file.fd));

is<number>()(await stack.enterContext(fromCallback(withId)));
is<Transaction<Schema>>()(
  await stack.enterContext(fromCallback<Transaction<Schema>>((use) => db.transaction().execute(use))),
);
is<unknown>()(await stack.enterContext(fromCallback((use) => mutex.runExclusive(use))));
is<Lock | null>()(
  await stack.enterContext(fromCallback<Lock | null>((use) => navigator.locks.request("name", use))),
);

is<Disposable>()(listening(button, "keydown", (event) => is<KeyboardEvent>()(event), { capture: true }));
listening(new EventTarget(), "ping", (event) => is<Event>()(event), { signal: stack.signal });
listening(button, "custom", (event: CustomEvent<number>) => event.detail);
listening(new EventEmitter(), Symbol(), (value) => is<unknown>()(value));
listening(plain, "request", (request: http.IncomingMessage) => request.url, { once: true });
listening(process, "SIGHUP", () => {});
listening(socket, "pong", (data: Buffer) => data.length);
listening(socket, "message", (event) => event.data);

// @ts-expect-error: it is async
sync.enterContext(flushing(response));
// @ts-expect-error: a handler is no server
serving(() => {});
// @ts-expect-error: no such option
serving(plain, { prot: 80 });
// @ts-expect-error: it is not writable
flushing(new Readable());
// @ts-expect-error: it is no child
running(process);
// @ts-expect-error: the owner gives a number
fromCallback<string>((use) => withId(use));
// @ts-expect-error: the owner's promise is not returned
fromCallback((use) => void withId(use));
// @ts-expect-error: the wrong event
listening(button, "keydown", (event: MouseEvent) => event);
// @ts-expect-error: an emitter has no phases
listening(plain, "close", () => {}, { capture: true });
// @ts-expect-error: this one comes as an event
listening(socket, "message", (data: Buffer) => data.length);
