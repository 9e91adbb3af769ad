// The behaviour tests of test/src and test/polyfill, against the packed package, on every runtime.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { reportFromChromium } from "./chromium.js";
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
  expectPassed(await reportFromChromium(pages));
});
