// Workers on JavaScriptCore, the engine of Safari. Each subject is bundled as a web page would have it.
import { spawn, spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import { buildSync } from "esbuild";
import type { Request } from "./worker.js";

export interface Worker {
  ask(request: Request): Promise<number | undefined>;
  kill(): void;
}

/** It must run before the package loads, which reads the symbols then, and hands out native classes if it finds any. */
const FOR_WHATWG_NODE = `Symbol.dispose ??= Symbol.for("dispose");
  Symbol.asyncDispose ??= Symbol.for("asyncDispose");
  delete globalThis.DisposableStack;
  delete globalThis.AsyncDisposableStack;`;

/** The engine has no dispose symbols, so each subject first installs its own, as its users must. */
const SET_UPS: Record<string, string> = {
  ResourceStack: `import "resource-stack/polyfill";
    import * as library from "resource-stack";
    const { ResourceStack: Stack, AsyncResourceStack: AsyncStack } = library;`,
  ponyfill: `import "resource-stack/polyfill";
    import * as library from "resource-stack/ponyfill";
    const { DisposableStack: Stack, AsyncDisposableStack: AsyncStack } = library;`,
  "whatwg-node": `import "data:text/javascript,${encodeURIComponent(FOR_WHATWG_NODE)}";
    import * as library from "@whatwg-node/disposablestack";
    const { DisposableStack: Stack, AsyncDisposableStack: AsyncStack } = library;`,
};

export const JSC_SUBJECTS: readonly string[] = Object.keys(SET_UPS);

const bundles = new Map<string, string>();

function bundleOf(subject: string): string {
  const outfile = `bench/.jsc/${subject}.mjs`;
  const contents = `${SET_UPS[subject]}
    import { serve } from "./jsc-worker.ts";
    await serve(${JSON.stringify(subject)}, { ...library, Stack, AsyncStack });`;
  buildSync({
    stdin: { contents, resolveDir: "bench" },
    outfile,
    bundle: true,
    format: "esm",
    logLevel: "error",
  });
  bundles.set(subject, outfile);
  return outfile;
}

export function checkJsc(): void {
  if (spawnSync("jsc", ["-e", ""]).error)
    throw new Error(
      "jsc is not on the path: install Debian's libjavascriptcoregtk-4.0-bin, or pass --node alone",
    );
}

export function startJsc(subject: string): Worker {
  const child = spawn("jsc", ["-m", bundles.get(subject) ?? bundleOf(subject)], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async ask(request) {
      child.stdin.write(JSON.stringify(request) + "\n");
      // It prints an exception to the same stream.
      const { value: line } = await lines.next();
      if (!(Number(line) > 0))
        throw new Error(`${subject} on jsc answered ${line} to ${JSON.stringify(request)}`);
      return Number(line);
    },
    kill: () => void child.kill(),
  };
}
