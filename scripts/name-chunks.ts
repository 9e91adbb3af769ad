// Stack traces show the names of the built files, and esbuild can name a shared chunk only by its hash.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";

/** A chunk that holds one of these sources gets the first such name, since it holds many others too. */
const NAMES: Record<string, string> = {
  "src/engine/stack/unwind.ts": "engine",
  "src/engine/stack/scope.ts": "engine-core",
  "src/engine/rescue/drain.ts": "engine-rescue",
  "src/managers/common/enter-once.ts": "managers-common",
  "src/protocol/single-use.ts": "protocol",
  "polyfill/entry.ts": "polyfill-core",
};

/** esbuild heads the code of each source with its path. The last one imports the others, so it is the default. */
function nameFor(code: string): string {
  const sources: string[] = code.match(/(?<=^\/\/ )(src|polyfill)\/\S+\.ts$/gm) ?? [];
  const known = Object.keys(NAMES).find((source) => sources.includes(source));
  if (known) return NAMES[known]!;
  const [folder, ...rest] = sources
    .at(-1)!
    .replace(/^src\/|\.ts$/g, "")
    .split("/");
  return `${folder}-${rest.at(-1)}`;
}

/** Renames the chunks among the files of one format, and the imports of them. */
export function nameChunks(paths: string[]): void {
  const files = paths.map((path) => ({ path, code: readFileSync(path, "utf8") }));
  const names = new Map<string, string>();
  for (const { path, code } of files) {
    const old = basename(path);
    const name = old.startsWith("chunk-") ? nameFor(code) + extname(path) : old;
    if ([...names.values()].includes(name)) throw new Error(`Two files would be ${name}: add one to NAMES`);
    names.set(old, name);
  }
  for (const { path, code } of files) {
    rmSync(path);
    let renamed = code;
    for (const [old, name] of names) {
      if (old !== name)
        renamed = renamed.replaceAll(old, name).replaceAll(variableFor(old), variableFor(name));
    }
    writeFileSync(join(dirname(path), names.get(basename(path))!), renamed);
  }
}

/** What Rollup calls the exports of a file in CommonJS. Debuggers and some of V8's messages show it. */
function variableFor(file: string): string {
  return file.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()).replace(".", "_");
}
