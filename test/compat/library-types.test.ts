// The types as a library's author meets them: with `declaration: true`, and beside other copies of the package.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { complaints } from "../typescript.js";
import { COMPILERS, consumer, write } from "./tools.js";

// No program imports a namespace, through which the compiler would name types that it cannot name otherwise.
const main = `
  import {
    AsyncResourceStack, Context, ResourceStack, asyncLazy, asyncShared, closing, conditional, contextDecorator, contextManager,
    fromCallback, lazy, nullContext, shared, sharedByKey, suppress, timer, transaction, withContext,
  } from "resource-stack";
  declare const flag: boolean, stack: ResourceStack, async: AsyncResourceStack;
  declare function open(): Disposable & { path: string };
  export class Job {
    dir = stack.enterIf(flag, () => open());
    either = stack.enterContext(flag ? open() : undefined);
    later = async.enterIf(flag, async () => open());
    text = withContext(suppress("ENOENT"), () => String(1));
    rows = async.iterate(async function* () { yield 1; });
    keys = sharedByKey((key: string) => open());
    signal = stack.signal;
  }
  export const managers = [
    closing({ close() {} }), nullContext(1), conditional(flag, open), lazy(open), asyncLazy(open),
    shared(open), asyncShared(open), timer(), contextDecorator(open), contextManager(function* () { yield; }),
    transaction({ commit() {}, rollback() {} }), fromCallback((use) => use()),
  ] as const;
  export function generic<C extends Context, R>(context: C, body: () => R) {
    return [stack.enterIf(flag, () => context), async.enterContext(context), withContext(context, body), lazy(() => context)] as const;
  }
  export const methods = [stack.enterIf, stack.push, stack.callback, async.push, async.child, async.spawn, async.runEach] as const;`;

/** Makes the compiler spell out the signature of each export of an entry. */
const wrapping = (entry, names) => `
  import { ${names.join(", ")} } from "${entry}";
  declare function wrap<A extends unknown[], R>(fn: (...args: A) => R): (...args: A) => R;
  ${names.map((name) => `export const ${name}Wrapped = wrap(${name});`).join("\n")}`;

const functionsOf = async (entry) => Object.keys(await import(entry)).filter((name) => /^[a-z]/.test(name));

const programs = {
  main,
  "main-wrapped": wrapping("resource-stack", await functionsOf("resource-stack")),
  "node-wrapped": wrapping("resource-stack/node", await functionsOf("resource-stack/node")),
  polyfill: `import "resource-stack/polyfill"; export const moved = [new DisposableStack().move(), new AsyncDisposableStack().move()];`,
  ponyfill: `import { DisposableStack, SuppressedError } from "resource-stack/ponyfill"; export const all = [DisposableStack, SuppressedError];`,
};

function compile(tsc, folder, files) {
  const compilerOptions = { module: "nodenext", lib: ["es2022"], types: [], declaration: true };
  const config = { compilerOptions: { ...compilerOptions, skipLibCheck: true }, files: Object.keys(files) };
  for (const [name, text] of Object.entries(files)) write(join(folder, name), text);
  const path = write(join(folder, "tsconfig.json"), JSON.stringify(config));
  return complaints(["-p", path], { tsc, cwd: consumer });
}

describe.each(Object.entries(COMPILERS))("TypeScript %s", (version, tsc) => {
  test.each(Object.entries(programs))("writes the declarations of the library %s", (name, source) => {
    const folder = `library-${version}-${name}`;
    // The globals of the two formats merge, and TypeScript 5.2 cannot name an ESM type in a CJS file.
    const files = name === "polyfill" ? { "esm.mts": source } : { "esm.mts": source, "cjs.cts": source };
    expect(compile(tsc, folder, files)).toBe("");
    const written = readFileSync(join(consumer, folder, "esm.d.mts"), "utf8");
    expect(written).not.toMatch(/node_modules|\bany\b/);
    if (name !== "main") return;
    const plain = "(Disposable & { path: string; }) | undefined";
    expect(written.replace(/\s+/g, " ")).toContain(
      `dir: ${plain}; either: ${plain}; later: Promise<${plain}>; text: string | undefined;`,
    );
  });

  const library = `
    import { AsyncResourceStack, ResourceStack } from "resource-stack";
    export declare function attach(sync: ResourceStack, async: AsyncResourceStack): [ResourceStack, AsyncResourceStack];`;
  const program = `
    import { AsyncResourceStack, ResourceStack } from "resource-stack";
    import { attach } from "./library/index.cjs";
    export const stacks: [ResourceStack, AsyncResourceStack] = attach(new ResourceStack(), new AsyncResourceStack());
    // @ts-expect-error: the kinds still differ
    attach(new AsyncResourceStack(), new ResourceStack());`;

  test.each(["the same install", "an install of its own"])(
    "an ESM program passes its stacks to a CJS library with %s",
    (install) => {
      const folder = `mixed-${version}-${install.replaceAll(" ", "-")}`;
      if (install !== "the same install") {
        const [installed, copy] = [".", join(folder, "library")].map((at) =>
          join(at, "node_modules/resource-stack"),
        );
        cpSync(join(consumer, installed), join(consumer, copy), { recursive: true });
        // The compiler takes two installs of one version for one.
        const manifest = JSON.parse(readFileSync(join(consumer, copy, "package.json"), "utf8"));
        write(join(copy, "package.json"), JSON.stringify({ ...manifest, version: "0.0.1" }));
      }
      expect(compile(tsc, folder, { "library/index.cts": library, "main.mts": program })).toBe("");
    },
  );
});
