// tsup bundles the ESLint plugin and the declarations. "The build" in docs/maintainers/development.md has the rest.
import { readFileSync } from "node:fs";
import { defineConfig } from "tsup";
import { SYNTAX, writeModules } from "./scripts/write-modules.js";

const LIBRARY: Record<string, string> = {
  index: "src/index.ts",
  ponyfill: "polyfill/index.ts",
  polyfill: "polyfill/install.ts",
  node: "src/node/index.ts",
  "node-polyfill": "src/node/polyfill/index.ts",
  testing: "src/testing/index.ts",
};
const PLUGIN: Record<string, string> = { eslint: "lint/index.ts" };

export default defineConfig({
  entry: PLUGIN,
  format: "esm",
  target: SYNTAX.target,
  esbuildOptions(options) {
    options.supported = SYNTAX.supported;
  },
  dts: {
    entry: { ...LIBRARY, ...PLUGIN },
    // Each entry must compile alone, and the bundler of declarations drops globals that nothing imports by name.
    // The first import of /node is `FileHandle`, which a program without @types/node does not have.
    banner: readFileSync("polyfill/globals.d.ts", "utf8") + "// @ts-ignore",
    // Types are left to `npm run typecheck`. Each entry would load @types/node anew, and annotations are only copied.
    compilerOptions: { noCheck: true, types: [] },
  },
  clean: true,
  onSuccess: () => writeModules(LIBRARY, "dist/eslint.js"),
});
