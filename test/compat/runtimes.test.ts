// The behaviour tests of test/src and test/polyfill, against the packed package, on every runtime.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { expectPassed, suite } from "./suite.js";
import { consumer, fixture, run, RUNTIMES, write } from "./tools.js";

const variants = [
  ["ESM", write("suite.mjs", suite("esm", false))],
  ["CJS", write("suite.cjs", suite("cjs", false))],
  ["ESM with the polyfill", write("suite-polyfill.mjs", suite("esm", true))],
  ["CJS with the polyfill", write("suite-polyfill.cjs", suite("cjs", true))],
];
const nodeHelpers = write("node-helpers.mjs", fixture("node-helpers.mjs"));

describe.each(Object.keys(RUNTIMES))("%s", (runtime) => {
  test.each(variants)("%s", (_, file) => expectPassed(run(runtime, file)));

  test("/node and /testing", () => {
    expect(run(runtime, nodeHelpers)).toBe(
      "inside: text set\nafter: false undefined\nleak found\nclosed on exit",
    );
    expect(() => run(runtime, nodeHelpers, "SIGTERM")).toThrow(/ended with SIGTERM[^]*closed on exit/);
  });
});

const REMOVE =
  "delete window.DisposableStack; delete window.AsyncDisposableStack; delete window.SuppressedError;";

test.each([
  [
    "its native classes",
    "if (!window.DisposableStack) fetch('/report', { method: 'POST', body: 'no native class' });",
    false,
  ],
  ["the three globals removed", REMOVE, false],
  ["the three globals removed, and the polyfill", REMOVE, true],
])("Chromium with %s", async (_, prepare, polyfill) => {
  const imports = {
    "resource-stack": "/index.js",
    "resource-stack/ponyfill": "/ponyfill.js",
    "resource-stack/polyfill": "/polyfill.js",
  };
  const pages = {
    "/": `<script>report = (body) => fetch("/report", { method: "POST", body }); onerror = report; ${prepare}</script>
      <script type="importmap">${JSON.stringify({ imports })}</script><script type="module" src="/suite.js"></script>`,
    "/suite.js": suite("esm", polyfill, "report"),
  };
  const dist = join(consumer, "node_modules/resource-stack/dist");
  for (const name of readdirSync(dist)) pages[`/${name}`] = readFileSync(join(dist, name));
  await using server = createServer(async (request, response) => {
    if (request.url === "/report") server.emit("report", await text(request));
    response.setHeader("content-type", `text/${request.url === "/" ? "html" : "javascript"}; charset=utf-8`);
    response.end(pages[request.url]);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const flags =
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync".split(
      " ",
    );
  if (process.getuid?.() === 0) flags.push("no-sandbox");
  flags.push(`user-data-dir=${join(consumer, `chromium-${server.address().port}`)}`);
  const browser = spawn(
    process.env.CHROMIUM ?? "chromium",
    [...flags.map((flag) => `--${flag}`), `http://127.0.0.1:${server.address().port}/`],
    { stdio: "ignore" },
  );
  const closed = once(browser, "close");
  try {
    expectPassed((await Promise.race([once(server, "report"), closed]))[0]);
  } finally {
    browser.kill();
    await closed;
  }
});
