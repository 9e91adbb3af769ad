// examples/react/use-search.ts, with React in strict mode, in Chromium.
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { reportFromChromium } from "./chromium.js";

test("a newer request cancels the older, and so do a timeout and an unmount", async () => {
  const { outputFiles } = buildSync({
    entryPoints: ["test/compat/fixtures/react-search.mjs"],
    bundle: true,
    logLevel: "error",
    write: false,
    define: { "process.env.NODE_ENV": '"development"' },
  });
  const report = await reportFromChromium({
    "/": '<script src="/page.js"></script>',
    "/page.js": outputFiles[0].text,
    "/search?q=new": '["newer"]',
    "/search?q=deaf": '["older"]',
  });
  expect(JSON.parse(report)).toEqual({
    // The request that ignores its signal is answered last.
    shown: ["nothing", "nothing", "nothing", "newer", "newer"],
    // Strict mode runs the first effect twice.
    sent: ["old", "old", "deaf", "new"],
    abortedByNewer: [true, true, true, false],
    afterTimeout: "TimeoutError",
    abortedByUnmount: [false, true],
    errors: [],
  });
});
