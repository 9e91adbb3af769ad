import { defineConfig } from "tsup";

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
  external: ["resource-stack"],
  format: ["esm", "cjs"],
  target: "node14.21",
  dts: true,
  clean: true,
  // Shared chunks give all entries one copy of each class.
  splitting: true,
  // Makes Rollup write the CJS chunks. The default, Sucrase, turns `?.` into slow helper calls.
  treeshake: true,
  esbuildOptions(options) {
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
