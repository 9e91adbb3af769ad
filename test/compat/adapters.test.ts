// The adapters' tests of test/node, against the packed package, on every runtime. And Web Locks in Chromium.
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { reportFromChromium } from "./chromium.js";
import { consumer, fixture, run, RUNTIMES, write } from "./tools.js";

const bundle = (contents, resolveDir, options = {}) =>
  buildSync({ stdin: { contents, resolveDir }, bundle: true, write: false, format: "esm", ...options })
    .outputFiles[0].text;

const imports = [
  "serving",
  "flushing",
  "flushing-http",
  "running",
  "atomic-file",
  "listening",
  "disconnect-signal",
].map((name) => `import "./test/node/${name}.test.ts";`);
imports.push('import "./test/processes/adapter-waits.test.ts";');
const suite = write(
  "adapters.mjs",
  bundle(`${imports.join("")} import { main } from "vitest"; main();`, ".", {
    alias: { vitest: "./test/compat/fixtures/adapters-harness.ts" },
    external: ["resource-stack"],
    ignoreAnnotations: true,
    platform: "node",
    target: "node14",
  }),
);

/** What a runtime does not allow. docs/reference/adapters.md lists the same. */
const GAPS = {
  // A bare http2 stream whose session the client destroys does not show how much was sent.
  "Node 16": [
    "is not aborted by the normal end of a GET, asked before it",
    "is not aborted by the normal end of a GET, asked after it",
    "is aborted when the client goes while an ended response is still being sent",
  ].map((name) => `disconnectSignal on an http2 stream > ${name}`),
  Bun: [
    // A response that is over looks the same, however it ended.
    ...["GET", "HEAD"].map(
      (method) =>
        `disconnectSignal on http > is not aborted by the normal end of a ${method}, asked after it`,
    ),
    // Nothing lists the connections that a server has already.
    "serving > net: destroys a connection made before the adapter's call",
    "serving http > connections made before the adapter's call are drained too",
    "serving allowHTTP1 > connections made before the adapter's call are drained too",
    ...["http", "https"].flatMap((kind) => [
      // No "connection" event comes before a request.
      `serving ${kind} > ends idle, silent and half-spoken connections at once`,
      // Its own `server.close()` cuts the response short.
      `serving ${kind} > a large response that is ended but not yet sent arrives whole`,
      // It also ends the idle connections, so there is no lingering.
      `serving ${kind} > with linger, clients under steady load are told to close, and none is reset`,
      `serving ${kind} > with linger, an idle or half-spoken connection gets one more answer, and only then the grace`,
      `serving ${kind} > with linger, connections that bring nothing more are ended after it`,
    ]),
    "flushing > entering waits for a TLS handshake",
    // It cannot give one child's pipe to another.
    "running a child > output that is another child's input is left for that child",
    "running a worker > waits until it is online, and terminates it",
  ],
  Deno: [
    // Once the server is closed, it ends a connection with its response.
    ...["http", "https", "allowHTTP1"].map(
      (kind) =>
        `serving ${kind} > with linger, a response that promised to keep its connection is followed by one more`,
    ),
    // It reports the first signal that was sent as the child's end, whatever the child did.
    "running a child > its last output is all read",
    "running a child > its last output does not block it if nobody reads",
    "running a child > one that ignores SIGTERM is killed",
  ],
};

test.each(Object.keys(RUNTIMES))("%s", (runtime) => {
  const { ran, failures } = JSON.parse(run(runtime, suite, ...(GAPS[runtime] ?? [])));
  expect(failures).toEqual([]);
  expect(ran).toBeGreaterThan(90);
});

test.each(["20", "22", "24.10", "24", "26"])("atomicFile under the permission model of Node %s", (node) => {
  const program = write(
    "permission.mjs",
    `import fs from "fs";
    import { withAsyncContext } from "resource-stack";
    import { atomicFile, tempDir } from "resource-stack/node";
    await withAsyncContext(tempDir(), async ({ path }) => {
      fs.writeFileSync(path + "/old", "old", { mode: 0o640 });
      for (const [name, options] of [["/old"], ["/new", { mode: 0o604 }]]) {
        await withAsyncContext(atomicFile(path + name, options), (file) => file.createWriteStream().write("new"));
        console.log(fs.readFileSync(path + name, "utf8"), fs.statSync(path + name).mode.toString(8));
      }
    });`,
  );
  const model = node === "20" ? "--experimental-permission" : "--permission";
  const output = run(`Node ${node}`, model, "--allow-fs-read=*", "--allow-fs-write=*", program);
  expect(output).toBe("new 100640\nnew 100604");
});

test("navigator.locks in Chromium", async () => {
  const script = bundle(fixture("adapters-locks.mjs"), consumer);
  const report = await reportFromChromium({ "/": `<script type="module">${script}</script>` });
  expect(JSON.parse(report)).toEqual([
    ...["in name", "out 1", "in name", "out 1", "body", "body"],
    ...[null, "TimeoutError"],
    ...["AbortError", "free again"],
  ]);
});
