// The portable tests, against the packed package, on every runtime for servers.
import { execFileSync } from "node:child_process";
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { expectPassed, suite, suiteWith } from "./suite.js";
import { consumer, fixture, run, RUNTIMES, tool, write } from "./tools.js";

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

describe.each([
  // One test makes a function from text, which workerd forbids.
  ["2026-12-01", /Code generation from strings disallowed/],
  // With this date, its `EventTarget` also gives a listener another `this`.
  [
    "2024-01-01",
    /Code generation from strings disallowed|^listening on an EventTarget > hears.*got false,ping/,
  ],
])("workerd with the compatibility date %s", (date, excused) => {
  test.each([false, true])("polyfill: %s", (polyfill) => {
    // A Worker may set timers only inside a handler. That of `workerd test` needs no socket.
    const main = `
      if (!String(DisposableStack).includes("[native code]")) throw new Error("no native class");
      export default { test: () => runAll().then(console.log) };`;
    const stdin = { contents: suiteWith(main, "esm", polyfill), resolveDir: consumer };
    write(
      "workerd/main.js",
      buildSync({ stdin, bundle: true, format: "esm", write: false }).outputFiles[0].text,
    );
    const config = { main: "main.js", no_bundle: true, compatibility_date: date };
    const args = ["test", write("workerd/wrangler.json", JSON.stringify(config))];
    const options = { cwd: consumer, stdio: "pipe", timeout: 60_000 };
    expectPassed(execFileSync(tool("@cloudflare/workerd-linux-64/bin/workerd"), args, options), excused);
  });
});
