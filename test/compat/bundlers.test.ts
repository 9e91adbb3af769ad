// The packed package in each bundler's default production build.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync, transformSync } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { reportFromChromium } from "./chromium.js";
import { LONE_PROGRAMS, loneProgram } from "./lone-programs.js";
import { expectPassed, suite } from "./suite.js";
import { consumer, fixture, run, RUNTIMES, write } from "./tools.js";

const BUNDLERS = ["webpack", "rspack", "Vite", "Rollup", "rolldown", "esbuild", "Bun"];
/** The oldest Node that reads the syntax which the bundlers write by default. It has no dispose symbols. */
const OLD = "Node 16";

const BROWSER = { platform: "browser", format: "esm" };
const NODE_ESM = { platform: "node", format: "esm" };
const NODE_CJS = { platform: "node", format: "cjs" };

function targetsOf(entry) {
  if (entry.includes("/node")) return [NODE_ESM, NODE_CJS];
  return entry.endsWith("/polyfill") ? [BROWSER, NODE_ESM, NODE_CJS] : [BROWSER];
}

function program(title, source, target, extension = "mjs") {
  const id = `${title.replace(/\W+/g, "-")}.${target.platform}.${target.format}`;
  return { title, source, ...target, id, input: write(`bundlers/${id}.${extension}`, source) };
}

const lone = Object.entries(LONE_PROGRAMS).flatMap(([entry, programs]) =>
  Object.keys(programs).flatMap((name) =>
    targetsOf(entry).map((target) => ({
      entry,
      name,
      ...program(name || entry, loneProgram(entry, name), target),
    })),
  ),
);
const readme = [...readFileSync("README.md", "utf8").matchAll(/^```ts\n([^]*?)^```/gm)].map(
  ([, code], i) => ({
    ...program(`README ${i + 1}`, transformSync(code, { loader: "ts", target: "es2022" }).code, NODE_ESM),
    source: code,
  }),
);
const suites = [
  program("imported", suite("esm", false), BROWSER),
  program("required with the polyfill", suite("cjs", true), NODE_CJS, "cjs"),
];
const nodePolyfills = [
  program("imported", 'import "resource-stack/node/polyfill";', NODE_ESM),
  program("required", 'require("resource-stack/node/polyfill");', NODE_CJS, "cjs"),
];
write("bundlers/compare.cjs", fixture("one-copy.cjs"));
/** These import and require each entry that exports something, and print what is the same. */
const mixed = [BROWSER, NODE_ESM, NODE_CJS].map((target) => {
  const entries = Object.keys(LONE_PROGRAMS).filter(
    (entry) => !entry.endsWith("/polyfill") && (target !== BROWSER || !entry.endsWith("/node")),
  );
  const required = `required.${target.platform}.cjs`;
  write(`bundlers/${required}`, `module.exports = [${entries.map((entry) => `require("${entry}")`)}];`);
  // By name, since on a namespace that is passed around, rspack's minifier makes `closing` anew at each read.
  const names = entries.map((entry) => `{ ${Object.keys(LONE_PROGRAMS[entry])} }`);
  const source = `${entries.map((entry, i) => `import ${names[i]} from "${entry}";`).join("")}
    import compare from "./compare.cjs";
    import required from "./${required}";
    const imported = [${names}];
    console.log(JSON.stringify(${JSON.stringify(entries)}.map((entry, i) => compare(entry, imported[i], required[i]))));`;
  return { entries, ...program("mixed", source, target) };
});

// rspack's minifier turns the test's own `object.method()` into `method()`, so no `this` reaches the library.
const LOSES_THIS = /^a decorated .* > keeps its name, length, kind and this.*\bbase\b/;

const excusedUnder = (bundler) => (bundler === "rspack" ? LOSES_THIS : undefined);

/** Text that stands only in the code of a name, where the name alone will not do. */
const MARKS = {
  ResourceStack: /["`]DisposableStack/,
  AsyncResourceStack: /["`]AsyncDisposableStack/,
  contextDecorator: /a function that returns a generator/,
  asyncContextManager: /["`]asyncContextManager["`]/,
  patch: /would delete items/,
  listening: /pass an EventTarget or an EventEmitter/,
  lazy: /use asyncLazy\(\)/,
};
/** By default, the name as its errors give it: passed on as a first argument, or written into the message. */
const markOf = (name) => MARKS[name] ?? new RegExp(`\\(["\`]${name}["\`],|["\`]${name}\\(\\) `);
/** These throw no error of their own, so nothing tells them in a bundle. */
const UNMARKED = ["errorsOf", "nullContext"];
const BUILT_ON = {
  trackLeaks: ["ResourceStack"],
  atomicFile: ["flushing"],
  runMain: ["AsyncResourceStack"],
};
const droppable = lone.filter(({ entry, format }) => format === "esm" && !entry.endsWith("fill"));
const findable = droppable.map(({ name }) => name).filter((name) => !UNMARKED.includes(name));

test("every public name has a program", () => {
  // The ESLint plugin is loaded by ESLint, never bundled.
  const entries = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).exports)
    .filter((path) => path !== "./eslint" && path !== "./package.json")
    .map((path) => `resource-stack${path.slice(1)}`);
  const list = `${JSON.stringify(entries)}.map((entry) => [entry, Object.keys(require(entry)).sort()])`;
  const exported = JSON.parse(run("Node 20", "--print", `JSON.stringify(${list})`));
  const covered = Object.entries(LONE_PROGRAMS).map(([entry, programs]) => [
    entry,
    Object.keys(programs).filter(Boolean).sort(),
  ]);
  expect(Object.fromEntries(covered)).toEqual(Object.fromEntries(exported));
  expect(readme).not.toEqual([]);
});

test("with conditions of its own, esbuild shakes a bundle for Node if `module` is among them", () => {
  const { input } = droppable.find(({ name }) => name === "chdir");
  const options = { entryPoints: [input], bundle: true, write: false, ...NODE_ESM };
  const bundle = (...conditions) => buildSync({ ...options, conditions }).outputFiles[0].text;
  expect(bundle("development", "module")).not.toMatch(markOf("serving"));
  expect(() => run(OLD, write("bundlers/conditions.mjs", bundle("development")))).toThrow("Dynamic require");
});

write("bundlers/node-objects.cjs", fixture("node-objects.cjs"));

/** The dispose methods of each of Node's own objects, once `path` has loaded. */
function disposeMethods(runtime, path) {
  const source = `await import(${JSON.stringify(path)});
    console.log(await (await import("./node-objects.cjs")).default([]));`;
  return JSON.parse(run(runtime, write("bundlers/methods.mjs", source))).methods;
}

describe.each(BUNDLERS)("%s", (bundler) => {
  const outputOf = ({ id, format }) =>
    join(consumer, "bundlers", bundler, id, format === "esm" ? "main.mjs" : "main.cjs");
  const excused = excusedUnder(bundler);
  let complaints;

  beforeAll(() => {
    const jobs = [...lone, ...readme, ...suites, ...nodePolyfills, ...mixed].map((each) => {
      const { input, platform, format } = each;
      return { input, output: outputOf(each), platform, format, mustShake: droppable.includes(each) };
    });
    const script = join(import.meta.dirname, "fixtures/bundle.mjs");
    // Not `run`, whose time limit is meant for one program.
    complaints = JSON.parse(execFileSync(RUNTIMES["Node 26"][0], [script, bundler, JSON.stringify(jobs)]));
  });

  /** The path of a program's bundle, which was built with no error and no warning. */
  function built(each) {
    expect(complaints[outputOf(each)]).toEqual([]);
    return outputOf(each);
  }

  function expectPrintsItsComments(runtime, each) {
    expect(run(runtime, built(each)).split("\n")).toEqual(each.source.match(/(?<=\/\/ => ).*/g));
  }

  test.each(lone)("$title alone, for $platform as $format", (each) => expectPrintsItsComments(OLD, each));

  test.each(droppable)("$name brings no unused stack or manager", (each) => {
    const bundle = readFileSync(built(each), "utf8");
    const found = findable.filter(
      (name) => markOf(name).test(bundle) && !BUILT_ON[each.name]?.includes(name),
    );
    expect(found).toEqual(UNMARKED.includes(each.name) ? [] : [each.name]);
  });

  test.each(mixed)("`import` and `require` give one copy, for $platform as $format", (each) => {
    const same = (entry) =>
      Object.fromEntries(Object.keys(LONE_PROGRAMS[entry]).map((name) => [name, "same"]));
    expect(JSON.parse(run(OLD, built(each)))).toEqual(each.entries.map(same));
  });

  test.each(readme)("$title", (each) => expectPrintsItsComments("Node 20", each));

  describe.each(suites)("the behaviour suite, $title", (each) => {
    test.each([OLD, "Node 26"])("on %s", (runtime) => expectPassed(run(runtime, built(each)), excused));
  });

  test("the behaviour suite in Chromium", async () => {
    const pages = {
      "/": `<script>console.log = onerror = (body) => fetch("/report", { method: "POST", body });</script>
        <script type="module" src="/suite.js"></script>`,
      "/suite.js": readFileSync(built(suites[0])),
    };
    expectPassed(await reportFromChromium(pages), excused);
  });

  test.each(nodePolyfills)("/node/polyfill, $title, adds all that it adds unbundled", (each) => {
    const methods = disposeMethods(OLD, built(each));
    expect(methods).toEqual(disposeMethods(OLD, "resource-stack/node/polyfill"));
    expect(Object.values(methods)).not.toContain("");
  });
});
