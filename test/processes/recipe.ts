// A recipe is a program that exports nothing. This takes its functions out of it, as a reader who copies them does.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { buildSync } from "esbuild";

/** Runs the recipe from `from` up to `until`, with its imports and the `given` variables, and gives the named values. */
export function copyFrom(name, { from = /^(?!import |\/\/)./m, until, given = {} }, ...names) {
  const text = readFileSync(`examples/${name}.ts`, "utf8");
  const [start, end] = [text.search(from), text.search(until)];
  if (start < 0 || end < start) throw new Error(`${name} has no ${from} followed by ${until}`);
  const contents = [...text.match(/^import .*/gm), text.slice(start, end), `export { ${names} };`].join("\n");
  const { outputFiles } = buildSync({
    stdin: { contents, loader: "ts", resolveDir: resolve("examples") },
    bundle: true,
    packages: "external",
    platform: "node",
    target: "node20",
    write: false,
  });
  const module = { exports: {} };
  const variables = { module, require: createRequire(import.meta.url), ...given };
  new Function(...Object.keys(variables), outputFiles[0].text)(...Object.values(variables));
  return module.exports;
}
