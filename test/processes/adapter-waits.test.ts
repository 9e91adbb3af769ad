// The adapters' default waits, which take seconds. These also run on the other runtimes.
import { randomBytes } from "crypto";
import fs from "fs";
import net from "net";
import { PassThrough, Transform, Writable } from "stream";
import { createGzip } from "zlib";
import { withAsyncContext } from "resource-stack";
import { atomicFile, flushing, serving } from "resource-stack/node";
import { expect, test } from "vitest";
import { pause, testInDirectory } from "../node/adapter-support.js";
import { expectError, fail, label, thrown } from "../support.js";

test("by default flushing gives up on a stuck stream after a failure, or at a dead end, and only then", async () => {
  const unread = (gzip) => {
    gzip.pipe(new PassThrough());
    return gzip.write(randomBytes(800_000));
  };
  const deadEnd = thrown(() => withAsyncContext(flushing(createGzip()), unread));
  let release;
  const slow = withAsyncContext(
    flushing(new Writable({ write: (_c, _e, done) => (release = done) })),
    (stream) => stream.write("x"),
  );
  const stream = new Writable({ write() {} });
  const error = await thrown(() =>
    withAsyncContext(flushing(stream), () => {
      stream.write("x");
      return fail("body")();
    }),
  );
  expect(label(error)).toBe("(flushing() gave up after 3000 ms: data is still unwritten over body)");
  expect(stream.destroyed).toBe(true);
  expect(label(await deadEnd)).toMatch(/nothing reads the stream's output/);
  await pause(50);
  release();
  await slow;
});

if (parseInt(process.versions.node) >= 16) {
  testInDirectory(
    "atomicFile outwaits the grace for a source that has been ended, and for no other",
    async (directory) => {
      const save = (name, feed) =>
        withAsyncContext(atomicFile(`${directory}/${name}`), (file) => {
          const source = new Transform({
            transform: (chunk, _encoding, done) => setTimeout(done, 3200, null, chunk),
          });
          source.pipe(file.createWriteStream());
          source[feed]("new");
        });
      const [error] = await Promise.all([thrown(() => save("open", "write")), save("ended", "end")]);
      expect(error.message).toMatch(/a source is still piped/);
      expect([fs.readdirSync(directory), fs.readFileSync(`${directory}/ended`, "utf8")]).toEqual([
        ["ended"],
        "new",
      ]);
    },
  );
}

test("serving refuses a server that has no address and does not start to listen", async () => {
  const server = net.createServer();
  await expectError(() => serving(server).enter(), TypeError, /does not listen: pass { port }/);
  expect(server.listenerCount("error")).toBe(0);
});
