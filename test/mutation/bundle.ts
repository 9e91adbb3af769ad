// Bundles the tests with the source, which Stryker has filled with mutants.
import { buildSync } from "esbuild";
import { testsIn } from "../portable.js";
import { bundleOf, STAGES } from "./stages.js";

/** These take seconds to start, and try nothing that the others do not. */
const LEFT_OUT = /database|experimental-decorators/;

/** The first stack of each class sets things up for all tests, so it must not count as part of any one. */
const MAIN = `
  import { AsyncResourceStack, ResourceStack } from "resource-stack";
  import { main } from "vitest";
  new ResourceStack();
  new AsyncResourceStack();
  await main();`;

for (const [index, { folders, names }] of STAGES.entries()) {
  const imports = testsIn(folders)
    .filter((file) => names.test(file) && !LEFT_OUT.test(file))
    .map((file) => `import "${file}";`);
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
