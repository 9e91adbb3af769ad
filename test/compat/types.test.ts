// What consumers' compilers make of the declarations, with `skipLibCheck` off.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { complaints } from "../typescript.js";
import { COMPILERS, consumer, requireTool, tool, write } from "./tools.js";

const inference = readFileSync("test/types/inference.ts", "utf8");
const generics = readFileSync("test/types/generics.ts", "utf8");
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
const nodeObjects = (age) => `
  import "resource-stack/node/polyfill";
  import { spawn } from "node:child_process";
  import { createSocket } from "node:dgram";
  import { createReadStream, createWriteStream, opendirSync } from "node:fs";
  import { open } from "node:fs/promises";
  import * as http from "node:http";
  import * as http2 from "node:http2";
  import * as https from "node:https";
  import * as net from "node:net";
  import { monitorEventLoopDelay } from "node:perf_hooks";
  import { createInterface } from "node:readline";
  import * as promises from "node:readline/promises";
  import { PassThrough, Readable, Writable } from "node:stream";
  import { Worker } from "node:worker_threads";
  import { AsyncResourceStack, ResourceStack } from "resource-stack";
  export async function main(sync: ResourceStack, stack: AsyncResourceStack) {
    using a = opendirSync("."), b = monitorEventLoopDelay(), c = spawn("");
    using d = createInterface(process.stdin), e = promises.createInterface(process.stdin);
    await using f = new Worker(""), g = await open(""), h = createSocket("udp4"), i = opendirSync(".");
    await using j = net.createServer(), k = http.createServer(), l = https.createServer();
    await using m = http2.createServer(), n = http2.createSecureServer(), o = net.connect(1);
    await using p = new Readable(), q = new PassThrough(), r = createReadStream(""), s = createWriteStream("");
    stack.use(new Writable()).end();
    sync.use(setTimeout(() => {})).unref();
    sync.use(setImmediate(() => {})).unref();
    ${age === "old" ? "" : 'sync.use(new (await import("node:v8")).GCProfiler()).stop();'}
    ${age === "new" ? 'sync.use(sync.use(new (await import("node:sqlite")).DatabaseSync("")).createSession()).close();' : ""}
    ${age === "new" ? 'sync.use((await import("node:module")).registerHooks({})).deregister();' : ""}
    return [a.path, b.mean, c.pid, d.line, e.line, f.threadId, g.fd, h.address(), j.listening, p.readable];
  }`;

const entries = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).exports)
  .filter((path) => path !== "./package.json")
  .map((path) => `resource-stack${path.slice(1)}`);

/** A program that knows one entry only. Where nothing else declares the classes, only the polyfills may. */
const importing = (entry, isBare) => `
  import * as entry from "${entry}";
  export async function main(sync: Disposable, async: AsyncDisposable) {
    using first = sync;
    await using second = async;
    ${entry.endsWith("/polyfill") ? "" : isBare ? "// @ts-expect-error" : "// @ts-ignore"}
    new DisposableStack().dispose();
    return [entry, first[Symbol.dispose], second[Symbol.asyncDispose]];
  }`;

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
  ...Object.keys(COMPILERS).flatMap((version) =>
    ["es2022", "es2022,esnext.disposable", "es2022,dom"].map((lib) => [version, lib, "none"]),
  ),
  ["5.2", "es2022", "old"],
  ["5.2", "es2022,esnext.disposable", "old"],
  ["5.9", "es2022", "current"],
  ["5.9", "es2022", "new"],
  ["newest", "es2022", "new"],
  ["newest", "esnext,dom", "new"],
];

const parsed = new Map();

/** Compiles each file as a program of its own. A tsc for each would spend minutes on the same libraries. */
function complaintsOfEach(version, compilerOptions, files) {
  if (version === "newest") {
    // Native, so quick, and without the old API.
    const configs = files.map((file) => {
      const config = { compilerOptions: { ...compilerOptions, skipDefaultLibCheck: true }, files: [file] };
      return write(`${basename(file)}.json`, JSON.stringify(config));
    });
    const args = [COMPILERS.newest, "--build", "--force", ...configs];
    const { stdout, stderr, status } = spawnSync(process.execPath, args, { encoding: "utf8" });
    return stdout + stderr || (status === 0 ? "" : `tsc ended with ${status}`);
  }
  const ts = requireTool(join(COMPILERS[version], "../.."));
  const { options } = ts.convertCompilerOptionsFromJson(compilerOptions, consumer);
  const host = ts.createCompilerHost(options);
  const parse = host.getSourceFile;
  const root = realpathSync(consumer);
  const isOurs = (path) => path.startsWith(root) && !path.includes("/types-");
  host.getSourceFile = (path, ...rest) => {
    if (isOurs(path)) return parse(path, ...rest);
    const key = [version, options.moduleResolution, path].join();
    if (!parsed.has(key)) parsed.set(key, parse(path, ...rest));
    return parsed.get(key);
  };
  const diagnostics = files.flatMap((file) => {
    const program = ts.createProgram([realpathSync(file)], options, host);
    const ours = program.getSourceFiles().filter(({ fileName }) => isOurs(fileName));
    expect(ours.length).toBeGreaterThan(1);
    return ours.flatMap((source) => ts.getPreEmitDiagnostics(program, source));
  });
  return ts.formatDiagnostics(diagnostics, host);
}

describe.each(settings)("TypeScript %s, lib %s, @types/node %s", (version, lib, age) => {
  describe.each(["nodenext", "bundler"])("%s", (moduleResolution) => {
    const extensions = moduleResolution === "nodenext" ? ["mts", "cts"] : ["ts"];
    const save = (sources) =>
      sources.flatMap((source, i) => extensions.map((extension) => write(`typed-${i}.${extension}`, source)));
    const compilerOptions = {
      strict: true,
      target: "es2022",
      noEmit: true,
      skipLibCheck: false,
      module: moduleResolution === "nodenext" ? "nodenext" : "esnext",
      moduleResolution,
      lib: lib.split(","),
      types: age === "none" ? [] : ["node"],
      typeRoots: [`types-${age}`],
    };

    const check = (sources) => {
      const config = write("tsconfig.typed.json", JSON.stringify({ compilerOptions, files: save(sources) }));
      return complaints(["-p", config], { tsc: COMPILERS[version], cwd: consumer });
    };

    test("each entry alone, in one format", () => {
      const files = save(entries.map((entry) => importing(entry, age === "none" && !lib.includes("esnext"))));
      expect(complaintsOfEach(version, compilerOptions, files)).toBe("");
    });

    if (age !== "none") {
      test("/node/polyfill makes Node's objects disposable", () => {
        // With tsc itself, which also checks what the added methods do to the classes of @types/node.
        expect(check([nodeObjects(age)])).toBe("");
      });
    }

    test("the entries and formats together", () => {
      const all = entries.map((entry) => `import "${entry}";`).join("");
      expect(check([inference, generics, withGlobals, all])).toBe("");
      if (lib === "es2022" && age === "none") expect(check([inference, withoutGlobals])).toBe("");
    });
  });
});
