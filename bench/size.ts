// Checks the size budgets: what a user's bundler makes of the built package, minified and gzipped.
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const budgets: [name: string, source: string, bytes: number][] = [
  ["resource-stack/polyfill", 'import "resource-stack/polyfill";', 3328],
  ["ResourceStack alone", 'export { ResourceStack } from "resource-stack";', 8192],
  ["AsyncResourceStack alone", 'export { AsyncResourceStack } from "resource-stack";', 15360],
];

/** Text that stands only in code which none of the bundles uses. */
const unused =
  /"(suppress|closing|conditional|contextManager|transaction|lazy|shared|patch|timer|aborted|withContext)"/;

for (const [name, contents, budget] of budgets) {
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    logLevel: "error",
  });
  const code = outputFiles.map((file) => file.text).join("");
  const bytes = gzipSync(code, { level: 9 }).length;
  const stray = unused.exec(code)?.[1];
  console.log(`${name}: ${bytes} of ${budget} bytes${stray ? `, and it holds the unused ${stray}` : ""}`);
  if (bytes > budget || stray) process.exitCode = 1;
}
