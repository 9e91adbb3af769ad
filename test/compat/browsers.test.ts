// The portable tests in real browsers, which load the packed package as it is.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { BROWSERS, reportFrom, REPORTING } from "./browsers.js";
import { expectPassedBut, suiteWith } from "./suite.js";
import { consumer, fixture } from "./tools.js";

const dist = join(consumer, "node_modules/resource-stack/dist");
const { exports } = JSON.parse(readFileSync(join(dist, "../package.json"), "utf8"));
const scripts = readdirSync(dist, { recursive: true })
  .filter((name) => name.endsWith(".js"))
  .map((name) => [`/dist/${name}`, readFileSync(join(dist, name))]);

const fileOf = (target) => (typeof target === "string" ? target : fileOf(target.import ?? target.default));
const imports = Object.fromEntries(
  ["", "/ponyfill", "/polyfill"].map((entry) => [`resource-stack${entry}`, fileOf(exports[`.${entry}`])]),
);

/** Runs `prepare`, and then the module `main`. */
function reportOf(browser, main, prepare = "") {
  return reportFrom(browser, {
    ...Object.fromEntries(scripts),
    "/": `${REPORTING}<script>${prepare}</script>
      <script type="importmap">${JSON.stringify({ imports })}</script><script type="module" src="/main.js"></script>`,
    "/main.js": main,
  });
}

const [plain, polyfilled] = [false, true].map((polyfill) =>
  suiteWith("runAll(10_000).then(report);", "esm", polyfill),
);

describe.each(BROWSERS)("%s", (browser) => {
  test("as it comes", async () => expectPassedBut(await reportOf(browser, plain)));

  test("with the polyfill", async () => expectPassedBut(await reportOf(browser, polyfilled)));

  test("has as much of the standard as the docs say", async () => {
    const main = `report([Symbol.dispose, Symbol.asyncDispose, window.DisposableStack, window.AsyncDisposableStack,
      window.SuppressedError].map(Boolean).join());`;
    expect(await reportOf(browser, main)).toBe(
      Array(5)
        .fill(browser !== "WebKit")
        .join(),
    );
  });

  describe("with its own objects", () => {
    let seen;
    beforeAll(async () => void (seen = JSON.parse(await reportOf(browser, fixture("web-page.mjs")))));

    test("runEach reads a web stream, and cancels one that it leaves", () => {
      expect(seen.stream).toEqual({ read: ["a", "b"], left: ["item failed", "cancelled", "unlocked"] });
    });

    test.each(["failedFetch", "fromModuleCode"])("a joined trace names each error: %s", (name) => {
      const { heads, trace } = seen[name];
      // The first line is the joined message, which has them anyway.
      for (const head of heads) expect(trace.slice(trace.indexOf("\n"))).toContain(head);
    });

    test("a refusal says nothing of Node", () => {
      expect(seen.refusal).toMatch(/^use\(\) got an object/);
      expect(seen.refusal).not.toMatch(/node/i);
    });
  });
});

// To stand in for an older Chrome, which has the symbols and not the classes.
test.each([false, true])("Chromium with the three classes removed, polyfill: %s", async (polyfill) => {
  const remove =
    "delete window.DisposableStack; delete window.AsyncDisposableStack; delete window.SuppressedError;";
  expectPassedBut(await reportOf("Chromium", polyfill ? polyfilled : plain, remove));
});
