// Bundles the tests with the source, which Stryker has filled with mutants, and writes the script that runs them.
import { readdirSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const OUT = "test/mutation/.out";

/** Each is a process. The quickest come first, since the first failure ends the run. */
const STAGES = [["engine", "src", "protocol", "testing"], ["work"], ["properties"]];

/** It takes seconds to start, and tries nothing that the others do not. */
const LEFT_OUT = "database.test.ts";

function testsIn(folder) {
  return readdirSync(`test/${folder}`, { recursive: true })
    .filter((name) => name.endsWith(".test.ts") && name !== LEFT_OUT)
    .map((name) => `./test/${folder}/${name}`);
}

const commands = STAGES.map((folders, index) => {
  const outfile = `${OUT}/stage-${index}.mjs`;
  const imports = folders.flatMap(testsIn).map((file) => `import "${file}";`);
  buildSync({
    stdin: { contents: `${imports.join("")} import { main } from "vitest"; await main();`, resolveDir: "." },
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
    outfile,
  });
  return `RUNS=300 node --expose-gc ${outfile}`;
});
writeFileSync(`${OUT}/run.sh`, commands.join(" && "));
