import { readdirSync, readFileSync, rmSync } from "node:fs";
import type { Plugin } from "esbuild";
import { defineConfig } from "tsup";
import { nameChunks } from "./scripts/name-chunks.js";

/** Makes /node/polyfill import the entry /polyfill. A shared chunk is not in `sideEffects`, so bundlers would drop it. */
const importPolyfillEntry: Plugin = {
  name: "import-polyfill-entry",
  setup(build) {
    const path = `./polyfill${build.initialOptions.outExtension?.[".js"]}`;
    build.onResolve({ filter: /\/polyfill\/install\.js$/ }, () => ({ path, external: true }));
  },
};

/**
 * Defining a stack class has effects on that class, so a bundler can drop it only with its whole file. As an entry,
 * each gets a chunk of its own. The entry's own file is of no use.
 */
const APART: Record<string, string> = {
  "apart-sync": "src/stacks/resource-stack.ts",
  "apart-async": "src/stacks/async-resource-stack.ts",
};

/** One more such entry. Without it, what the stacks share with the managers would lie in the stacks' chunks. */
const SHARED = ["src/protocol", "src/engine"]
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `./${folder}/${name}`))
  .filter((path) => path.endsWith(".ts"))
  .map((path) => `export * from ${JSON.stringify(path)};`)
  .join("");

export default defineConfig({
  entry: {
    index: "src/index.ts",
    ponyfill: "polyfill/index.ts",
    polyfill: "polyfill/install.ts",
    node: "src/node/index.ts",
    "node-polyfill": "src/node/polyfill/index.ts",
    testing: "src/testing/index.ts",
    eslint: "lint/index.ts",
  },
  format: ["esm", "cjs"],
  target: "node14.21",
  // Each entry must compile alone, and the bundler of declarations drops globals that nothing imports by name.
  // The first import of /node is `FileHandle`, which a program without @types/node does not have.
  dts: { banner: readFileSync("polyfill/globals.d.ts", "utf8") + "// @ts-ignore" },
  clean: true,
  // Shared chunks give all entries one copy of each class.
  splitting: true,
  // Makes Rollup write the CJS chunks. The default, Sucrase, turns `?.` into slow helper calls.
  treeshake: true,
  // Rollup writes the lone default export of /eslint as `module.exports =`, and this makes the declarations agree.
  cjsInterop: true,
  plugins: [
    {
      // `cjsInterop` would rewrite that code a second time, to export `undefined`.
      name: "interop-in-declarations-only",
      renderChunk(_, chunk) {
        delete chunk.exports;
      },
    },
    { name: "name-chunks", buildEnd: ({ writtenFiles }) => nameChunks(writtenFiles.map(({ name }) => name)) },
  ],
  onSuccess: async () => [...Object.keys(APART), "stdin"].forEach((name) => rmSync(`dist/${name}.js`)),
  esbuildPlugins: [importPolyfillEntry],
  esbuildOptions(options, { format }) {
    if (format === "esm") {
      options.entryPoints = { ...(options.entryPoints as object), ...APART };
      options.stdin = { contents: SHARED, resolveDir: "." };
    }
    // Native on Node 14.21, but esbuild would rewrite them to WeakMaps, which are slow.
    options.supported = {
      "class-field": true,
      "class-static-field": true,
      "class-private-field": true,
      "class-private-method": true,
      "class-private-static-field": true,
      "optional-chain": true,
    };
  },
});
