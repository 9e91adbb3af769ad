// Checks the size budgets: what a user's bundler makes of the built package, minified and gzipped.
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const budgets: [name: string, source: string, bytes: number][] = [
  ["resource-stack/polyfill", 'import "resource-stack/polyfill";', 4096],
  ["ResourceStack alone", 'export { ResourceStack } from "resource-stack";', 9472],
  ["AsyncResourceStack alone", 'export { AsyncResourceStack } from "resource-stack";', 17664],
];

/** Managers that take async contexts too, and must not bring the async engine to a program that has none. */
const BESIDE_THE_STACK: string[] = ["conditional", "transaction", "lazy"];
const MAY_ADD = 1500;

/** Text that stands only in code which none of the bundles uses. */
const unused =
  /"(suppress|closing|conditional|contextManager|transaction|lazy|shared|patch|timer|aborted|withContext)"/;

function measure(contents: string): { code: string; bytes: number } {
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    logLevel: "error",
  });
  const code = outputFiles.map((file) => file.text).join("");
  return { code, bytes: gzipSync(code, { level: 9 }).length };
}

for (const [name, contents, budget] of budgets) {
  const { code, bytes } = measure(contents);
  const stray = unused.exec(code)?.[1];
  console.log(`${name}: ${bytes} of ${budget} bytes${stray ? `, and it holds the unused ${stray}` : ""}`);
  if (bytes > budget || stray) process.exitCode = 1;
}

const alone = measure('export { ResourceStack } from "resource-stack";').bytes;
for (const name of BESIDE_THE_STACK) {
  const added = measure(`export { ResourceStack, ${name} } from "resource-stack";`).bytes - alone;
  console.log(`${name}, added to ResourceStack: ${added} of ${MAY_ADD} bytes`);
  if (added > MAY_ADD) process.exitCode = 1;
}
