// Bundles the tests with the source, which Stryker has filled with mutants.
import { readdirSync } from "node:fs";
import { buildSync } from "esbuild";
import { bundleOf, STAGES } from "./stages.js";

/** It takes seconds to start, and tries nothing that the others do not. */
const LEFT_OUT = "database.test.ts";

/** The first stack of each class sets things up for all tests, so it must not count as part of any one. */
const MAIN = `
  import { AsyncResourceStack, ResourceStack } from "resource-stack";
  import { main } from "vitest";
  new ResourceStack();
  new AsyncResourceStack();
  await main();`;

function testsIn(folder) {
  return readdirSync(`test/${folder}`, { recursive: true })
    .filter((name) => name.endsWith(".test.ts") && name !== LEFT_OUT)
    .map((name) => `./test/${folder}/${name}`);
}

for (const [index, folders] of STAGES.entries()) {
  const imports = folders.flatMap(testsIn).map((file) => `import "${file}";`);
  buildSync({
    stdin: { contents: imports.join("") + MAIN, resolveDir: "." },
    alias: {
      vitest: "./test/mutation/harness.ts",
      "resource-stack": "./src/index.ts",
      "resource-stack/node": "./src/node/index.ts",
      "resource-stack/ponyfill": "./polyfill/index.ts",
      "resource-stack/testing": "./src/testing/index.ts",
    },
    bundle: true,
    packages: "external",
    ignoreAnnotations: true,
    keepNames: true,
    platform: "node",
    format: "esm",
    target: "node20",
    outfile: bundleOf(index),
  });
}
