// What consumers' compilers make of the declarations, with `skipLibCheck` off.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { complaints } from "../typescript.js";
import { consumer, tool, write } from "./tools.js";

const inference = readFileSync("test/types/inference.ts", "utf8");
const withGlobals = `
  import "resource-stack/polyfill";
  import { AsyncResourceStack, ResourceStack } from "resource-stack";
  export async function main() {
    using stack: DisposableStack = new ResourceStack();
    await using other: AsyncDisposableStack = new AsyncResourceStack();
    const moved: DisposableStack = stack.use(new DisposableStack()).move();
    other.use((async function* () {})());
    using rows = (function* () {})();
    const inner: AsyncDisposableStack = await new AsyncResourceStack().enterContext(new AsyncDisposableStack());
    return [moved, rows, inner, new SuppressedError(1, 2).suppressed];
  }`;
const withoutGlobals = `
  import "resource-stack";
  import "resource-stack/ponyfill";
  // @ts-expect-error: it may be missing at run time
  new DisposableStack();
  // @ts-expect-error
  new AsyncDisposableStack();
  // @ts-expect-error
  new SuppressedError(1, 2);`;

const compilers = {
  5.2: tool("typescript-5.2/bin/tsc"),
  5.9: resolve("node_modules/typescript/bin/tsc"),
  newest: tool("typescript-newest/bin/tsc"),
};
const nodeTypes = {
  old: tool("types-node-old"),
  current: resolve("node_modules/@types/node"),
  new: tool("types-node-new"),
};
for (const [age, path] of Object.entries(nodeTypes)) {
  mkdirSync(join(consumer, `types-${age}`));
  symlinkSync(path, join(consumer, `types-${age}/node`));
}

// Each @types/node is paired with the compilers that accept it by itself.
const settings = [
  ...Object.keys(compilers).flatMap((version) =>
    ["es2022", "es2022,esnext.disposable", "es2022,dom"].map((lib) => [version, lib, "none"]),
  ),
  ["5.2", "es2022", "old"],
  ["5.2", "es2022,esnext.disposable", "old"],
  ["5.9", "es2022", "current"],
  ["5.9", "es2022", "new"],
  ["newest", "es2022", "new"],
  ["newest", "esnext,dom", "new"],
];

describe.each(settings)("TypeScript %s, lib %s, @types/node %s", (version, lib, age) => {
  test.each(["nodenext", "bundler"])("%s", (moduleResolution) => {
    const check = (sources) => {
      const extensions = moduleResolution === "nodenext" ? ["mts", "cts"] : ["ts"];
      const files = sources.flatMap((source, i) =>
        extensions.map((extension) => write(`typed-${i}.${extension}`, source)),
      );
      const compilerOptions = {
        noEmit: true,
        skipLibCheck: false,
        module: moduleResolution === "nodenext" ? "nodenext" : "esnext",
        moduleResolution,
        lib: lib.split(","),
        types: age === "none" ? [] : ["node"],
        typeRoots: [`types-${age}`],
      };
      const config = write("tsconfig.typed.json", JSON.stringify({ compilerOptions, files }));
      return complaints(["-p", config], { tsc: compilers[version], cwd: consumer });
    };
    expect(check([inference, withGlobals])).toBe("");
    if (lib === "es2022" && age === "none") expect(check([inference, withoutGlobals])).toBe("");
  });
});
