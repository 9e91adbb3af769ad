// The misuse messages of /node, each with a program that does what it says.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, realpathSync } from "node:fs";
import { createServer, get } from "node:http";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { AsyncResourceStack, withAsyncContext, withContext } from "resource-stack";
import * as node from "resource-stack/node";
import { expect } from "vitest";
import { follows } from "../follows.js";
import { isWindows, unless } from "./systems.js";

const IDLE = "setInterval(() => {}, 1000)";
const file = (s) => join(s.use(node.tempDir()).path, "file");
const child = (s, options?) => s.adopt(spawn(process.execPath, ["-e", IDLE], options), (it) => it.kill());
const worker = (s) => s.adopt(new Worker(IDLE, { eval: true }), (it) => it.terminate());
const LOCAL = { port: 0, host: "127.0.0.1" };

async function save(path, options, done) {
  await withAsyncContext(node.atomicFile(path, options), (draft) => draft.writeFile("text"));
  expect(readFileSync(path, "utf8")).toBe("text");
  done();
}

function set(variables, done) {
  withContext(node.env(variables), () => expect(process.env).toMatchObject(variables));
  done();
}

const flush = (s, done) => s.enterContext(node.flushing(new PassThrough().resume().on("finish", done)));
const serve = (s, done) => s.enterContext(node.serving(createServer().on("close", done), LOCAL));
const print = (options, done) =>
  withContext(node.redirectStdout(done, options), () => process.stdout.write("a"));

follows(
  (body) => AsyncResourceStack.run(body),
  [
    [
      "pass a path or a file: URL",
      () => node.atomicFile(1),
      (s, done) => save(pathToFileURL(file(s)), {}, done),
    ],
    [
      "pass the path of a file",
      (s, done) => save(s.use(node.tempDir()).path, {}, done),
      (s, done) => save(file(s), {}, done),
    ],
    [
      "pass permission bits, such as 0o600",
      (s, done) => save(file(s), { mode: "600" }, done),
      (s, done) => save(file(s), { mode: 0o600 }, done),
    ],
    [
      "pass a path, such as tempDir().path",
      (s) => node.chdir(s.use(node.tempDir())),
      (s, done) => {
        const { path } = s.use(node.tempDir());
        withContext(node.chdir(path), () => expect(process.cwd()).toBe(realpathSync(path)));
        done();
      },
    ],
    [
      "pass the start of a name, with no slash",
      () => node.tempDir("build/out-"),
      (s, done) => done(expect(s.use(node.tempDir("out-")).path).toContain("out-")),
    ],
    [
      'any place after it: tempDir("tmp-", { dir })',
      () => node.tempDir({ dir: "." }),
      (s, done) => done(s.use(node.tempDir("tmp-", { dir: s.use(node.tempDir()).path }))),
    ],
    [
      "pass the path of a directory, as a string",
      (s) => node.tempDir("tmp-", { dir: s.use(node.tempDir()) }),
      (s, done) => done(s.use(node.tempDir("tmp-", { dir: s.use(node.tempDir()).path }))),
    ],
    [
      "no such directory: make it first",
      (s) => node.tempDir("tmp-", { dir: file(s) }),
      (s, done) => {
        const dir = file(s);
        mkdirSync(dir);
        done(s.use(node.tempDir("tmp-", { dir })));
      },
    ],
    ['such as { TZ: "UTC" }', (_, done) => set("TZ=UTC", done), (_, done) => set({ TZ: "UTC" }, done)],
    ['use one with no "="', (_, done) => set({ "A=": "1" }, done), (_, done) => set({ A: "1" }, done)],
    ["pass a string with no NUL", (_, done) => set({ A: 1 }, done), (_, done) => set({ A: "1" }, done)],
    ["pass a function or a writable stream", () => node.redirectStdout([]), (_, done) => print({}, done)],
    [
      "as its tee: pass true or false",
      (_, done) => print({ tee: 0 }, done),
      (_, done) => print({ tee: false }, done),
    ],
    ["pass a writable Node stream", () => node.flushing(new WritableStream()), flush],
    ["not a promise or other thenable", () => node.flushing(Promise.resolve(new PassThrough())), flush],
    ["such as createServer(app)", (_, app) => node.serving(app), serve],
    ["pass { port } or { path }", (s) => s.enterContext(node.serving(createServer())), serve],
    [
      "pass a ChildProcess or a Worker",
      (s) => node.running(child(s).pid),
      (s, done) => s.enterContext(node.running(child(s).on("exit", done))),
    ],
    [
      "a worker with { group: true }: leave that out",
      (s) => node.running(worker(s), { group: true }),
      (s, done) => s.enterContext(node.running(worker(s).on("exit", done))),
    ],
    [
      "pass Node's own response",
      () => node.disconnectSignal(new Response()),
      async (s, done) => {
        const server = await s.enterContext(node.serving(createServer(), LOCAL));
        const answer = once(
          get(`http://${LOCAL.host}:${server.address().port}`, { agent: false }),
          "response",
        );
        const [, response] = await once(server, "request");
        expect(node.disconnectSignal(response).aborted).toBe(false);
        response.end();
        await answer.then(([message]) => done(message.resume()));
      },
    ],
    [
      "pass a ResourceStack or an AsyncResourceStack",
      (_, done) => node.closeOnExit(done),
      (s, done) => {
        s.use(node.closeOnExit(s));
        s.defer(done);
      },
    ],
    [
      'such as ["SIGINT", "SIGTERM"]',
      (s) => node.closeOnExit(s, { signals: ["SIGKILL"] }),
      (s, done) => {
        s.use(node.closeOnExit(s, { signals: ["SIGINT", "SIGTERM"] }));
        s.defer(done);
      },
    ],
  ],
);

unless(isWindows && "on Windows a group needs no detached", () =>
  follows(
    (body) => AsyncResourceStack.run(body),
    [
      [
        "spawn it with { detached: true }",
        (s) => s.enterContext(node.running(child(s), { group: true })),
        (s, done) =>
          s.enterContext(node.running(child(s, { detached: true }).on("exit", done), { group: true })),
      ],
    ],
  ),
);
