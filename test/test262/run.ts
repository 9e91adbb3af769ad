// npm run test262 -- DIR: runs tc39/test262's tests of explicit resource management against the built polyfill.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import vm from "node:vm";
import { buildSync } from "esbuild";

const FOLDERS = [
  "DisposableStack",
  "AsyncDisposableStack",
  "SuppressedError",
  "Symbol/dispose",
  "Symbol/asyncDispose",
  "Iterator/prototype/Symbol.dispose",
  "AsyncIteratorPrototype/Symbol.asyncDispose",
];
/** docs/support.md says why these are out of a polyfill's reach. */
const OUT_OF_REACH = /(proto-from-ctor-realm|no-key)\.js$/;

const checkout = process.argv[2] ?? "";
const builtIns = join(checkout, "test/built-ins");
if (!FOLDERS.every((folder) => existsSync(join(builtIns, folder)))) {
  console.error("Usage: npm run test262 -- DIR, where DIR is a recent checkout of tc39/test262");
  process.exit(2);
}

const bundle = buildSync({ entryPoints: ["dist/polyfill.js"], bundle: true, write: false }).outputFiles[0]
  .text;
const polyfill = new vm.Script(`"use strict";
  delete globalThis.DisposableStack; delete globalThis.AsyncDisposableStack; delete globalThis.SuppressedError;
  ${bundle}`);

function createRealm() {
  const context = vm.createContext();
  const global = vm.runInContext("globalThis", context);
  global.$262 = { global, createRealm: () => createRealm().global.$262 };
  polyfill.runInContext(context);
  return { context, global };
}

async function run(source, prefix) {
  const list = (name) => new RegExp(`^${name}: \\[(.*)\\]`, "m").exec(source)?.[1].split(/,\s*/) ?? [];
  const isAsync = list("flags").includes("async");
  const includes = ["assert.js", "sta.js", ...(isAsync ? ["doneprintHandle.js"] : []), ...list("includes")];
  const { context, global } = createRealm();
  let printed = "never finished";
  global.print = (text) => (printed = text);
  for (const name of includes)
    vm.runInContext(readFileSync(join(checkout, "harness", name), "utf8"), context);
  vm.runInContext(prefix + source, context, { timeout: 5000 });
  // A realm has no timers, so an async test is over once the microtasks are.
  await new Promise(setImmediate);
  if (isAsync && printed !== "Test262:AsyncTestComplete") throw new Error(printed);
}

// Some tests reject promises that nobody handles, on purpose.
process.on("unhandledRejection", () => {});

const files = FOLDERS.flatMap((folder) =>
  readdirSync(join(builtIns, folder), { recursive: true })
    .filter((name) => name.endsWith(".js"))
    .map((name) => join(folder, name)),
);
let failed = 0;
for (const file of files) {
  const source = readFileSync(join(builtIns, file), "utf8");
  try {
    if (!/^flags:.*onlyStrict/m.test(source)) await run(source, "");
    if (!/^flags:.*noStrict/m.test(source)) await run(source, '"use strict";\n');
  } catch (error) {
    failed++;
    console.log(OUT_OF_REACH.test(file) ? `known: ${file}` : `FAILED: ${file}: ${error.message}`);
    if (!OUT_OF_REACH.test(file)) process.exitCode = 1;
  }
}
console.log(`${files.length - failed} of ${files.length} tests pass, strict and sloppy`);
