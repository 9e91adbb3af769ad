// Writes the JavaScript of dist/. "The build" in docs/maintainers/development.md says who loads which file.
import { writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, resolve, sep } from "node:path";
import { transform, type TransformOptions } from "esbuild";
import {
  type InputOptions,
  type ManualChunkMeta,
  type OutputChunk,
  type OutputOptions,
  type Plugin,
  rollup,
} from "rollup";
import ts from "typescript";

export const SYNTAX = {
  target: "node14.21",
  // Native on Node 14.21, but esbuild would rewrite them, and private members to WeakMaps, which are slow.
  supported: {
    "class-field": true,
    "class-static-field": true,
    "class-private-field": true,
    "class-private-method": true,
    "class-private-static-field": true,
    "optional-chain": true,
  },
} satisfies TransformOptions;

/**
 * CommonJS has one file for each of these groups, and stack traces show its name. A file for each source would load
 * slowly. So would a large entry, since Node scans it for its exports when it is imported.
 */
const GROUPS: Record<string, string[]> = {
  "polyfill-core": ["polyfill"],
  engine: ["src/protocol", "src/engine", "src/stacks"],
  managers: ["src/managers"],
  "node-helpers": ["src/node"],
};

const OUTPUT: OutputOptions = {
  dir: "dist",
  // Older bundlers and test runners do not know the prefix.
  paths: (name) => name.replace(/^node:/, ""),
};

const COMMONJS: OutputOptions = {
  ...OUTPUT,
  format: "cjs",
  entryFileNames: "[name].cjs",
  chunkFileNames: "[name].cjs",
  manualChunks: groupOf,
  onlyExplicitManualChunks: true,
};

function isIn(folder: string, path: string): boolean {
  return path.startsWith(resolve(folder) + sep);
}

function groupOf(path: string, { getModuleInfo }: ManualChunkMeta): string | undefined {
  const servesPolyfill = (each: string): boolean =>
    isIn("src/node/polyfill", each) || getModuleInfo(each)!.importers.some(servesPolyfill);
  // /node/polyfill must not load the helpers of /node for the few files that the two share.
  if (getModuleInfo(path)!.isEntry || (isIn("src/node", path) && servesPolyfill(path))) return undefined;
  return Object.keys(GROUPS).find((name) => GROUPS[name]!.some((folder) => isIn(folder, path)));
}

/** Compiles with tsc, since esbuild inlines the `const enum` of another file only if it bundles the two. */
function typescript(entries: string[]): Plugin {
  const program = ts.createProgram(entries, {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    useDefineForClassFields: false,
    // Types are left to `npm run typecheck`.
    noCheck: true,
    noLib: true,
    types: [],
  });
  return {
    name: "typescript",
    resolveId: (path, importer) => resolve(importer ? dirname(importer) : ".", path.replace(/\.js$/, ".ts")),
    async transform(_, path) {
      const source = program.getSourceFile(path)!;
      const [error] = program.getSyntacticDiagnostics(source);
      if (error) this.error(ts.flattenDiagnosticMessageText(error.messageText, "\n"), error.start);
      let code = "";
      program.emit(source, (_, text) => (code = text));
      return (await transform(code, SYNTAX)).code;
    },
  };
}

/** What Node imports. It names each export, since `export *` would also pass on one that Node adds to CommonJS. */
function wrapperOf({ fileName, exports }: OutputChunk): string {
  if (exports.length === 0) return `import "./${fileName}";\n`;
  return `export { ${exports.join(", ")} } from "./${fileName}";\n`;
}

/** Writes CommonJS with its wrappers, after the other outputs. */
async function write(input: InputOptions, ...others: OutputOptions[]): Promise<void> {
  const build = await rollup({ ...input, external: isBuiltin });
  for (const other of others) await build.write(other);
  for (const file of (await build.write(COMMONJS)).output) {
    if (file.type === "chunk" && file.isEntry) writeFileSync(`dist/${file.name}.mjs`, wrapperOf(file));
  }
}

/** `library` gives the source of each entry by its name, and `plugin` is the ESLint plugin as one ES module. */
export async function writeModules(library: Record<string, string>, plugin: string): Promise<void> {
  const plugins = [typescript(Object.values(library))];
  await write({ input: library, plugins }, { ...OUTPUT, format: "es", preserveModules: true });
  await write({ input: plugin });
}
