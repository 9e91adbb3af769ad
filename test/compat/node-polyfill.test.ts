// resource-stack/node/polyfill. The oracle is Node 26 with no polyfill.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync, transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { installSecondCopy } from "../second-copy.js";
import { consumer, fixture, NODES, run, tool, write } from "./tools.js";

const ENTRY = "resource-stack/node/polyfill";
const REQUIRE = `require("${ENTRY}");`;
const IMPORT = `import "${ENTRY}";`;
const SECOND = installSecondCopy(join(consumer, "objects-copy"))(ENTRY);
const MODULES = "stream net http https http2 dgram child_process worker_threads readline perf_hooks v8".split(
  " ",
);

write("objects/suite.cjs", fixture("node-objects.cjs"));
const save = (name, code) => write(`objects/${name}`, code);
const json = (runtime, name, code) => JSON.parse(run(runtime, save(name, code)));
const suite = (names) => `require("./suite.cjs")(${JSON.stringify(names)}).then(console.log);`;
const esmSuite = (names) =>
  `import("./suite.cjs").then((suite) => suite.default(${JSON.stringify(names)})).then(console.log);`;
const pick = (object, keys) => Object.fromEntries(keys.map((key) => [key, object[key]]));

const bare = Object.fromEntries(
  NODES.map((version) => [version, json(`Node ${version}`, "bare.cjs", suite([])).methods]),
);
const oracle = json("Node 26", "oracle.cjs", suite(Object.keys(bare[26])));
/** The objects that a version has without Node 26's methods. The methods that it does have are not ours to test. */
const lacking = (version) =>
  Object.keys(bare[version]).filter((name) => bare[version][name] !== oracle.methods[name]);
const expected = (version) => ({
  methods: pick(oracle.methods, Object.keys(bare[version])),
  behaviour: pick(oracle.behaviour, lacking(version)),
});

test("the oracle disposes of everything", () => {
  expect(Object.values(oracle.methods)).not.toContain("");
  expect(JSON.stringify(oracle.behaviour)).not.toMatch(/stuck|TypeError/);
});

test("the table in docs/reference/polyfill.md is what the runtimes say", () => {
  const rows = readFileSync("docs/reference/polyfill.md", "utf8").matchAll(
    /^\| `(\S+)` \| (`\w*ispose`.*?) \|.*\| (.*) \|$/gm,
  );
  const table = [...rows].map(([, name, methods, range]) => {
    const [first, last = first] = range.split(" to ").map((version) => NODES.indexOf(version));
    // No version in `NODES` is in such a range. windows.test.ts has one that lacks the method.
    return [
      name,
      methods.replaceAll("`", ""),
      range.startsWith("before") ? [] : NODES.slice(first, last + 1),
    ];
  });
  expect(table).toEqual(
    Object.entries(oracle.methods).map(([name, methods]) => [
      name,
      methods,
      NODES.filter((version) => lacking(version).includes(name)),
    ]),
  );
});

describe.each(NODES)("Node %s", (version) => {
  const runtime = `Node ${version}`;
  const names = lacking(version);
  const bundle = (contents, format) =>
    buildSync({
      stdin: { contents, resolveDir: consumer },
      bundle: true,
      minify: true,
      write: false,
      platform: "node",
      target: "node14.21",
      format,
      external: ["./suite.cjs"],
    }).outputFiles[0].text;

  test.each([
    ["as CJS", "cjs", () => REQUIRE + suite(names)],
    ["as ESM", "mjs", () => IMPORT + esmSuite(names)],
    [
      "after Node's modules",
      "mjs",
      () => MODULES.map((name) => `import "node:${name}";`).join("") + IMPORT + esmSuite(names),
    ],
    ["loaded from two copies", "cjs", () => `${REQUIRE} require(${JSON.stringify(SECOND)}); ${suite(names)}`],
    ["in a CJS bundle", "cjs", () => bundle(IMPORT + suite(names), "cjs")],
    ["in an ESM bundle", "mjs", () => bundle(IMPORT + esmSuite(names), "esm")],
    [
      "in a worker",
      "cjs",
      () =>
        `new (require("worker_threads").Worker)(${JSON.stringify(save("worker.cjs", REQUIRE + suite(names)))})`,
    ],
  ])("does as Node 26 does, %s", (_, extension, code) => {
    expect(json(runtime, `main.${extension}`, code())).toEqual(expected(version));
  });

  test("replaces no method, and gives none to other objects", () => {
    const program = `
      const { EventEmitter } = require("events");
      const classes = [Object, EventEmitter, ...${JSON.stringify(MODULES)}.flatMap((name) => Object.values(require(name)))];
      const prototypes = [setImmediate(() => {}), ...classes.map((each) => each?.prototype).filter(Boolean)];
      const methods = () => prototypes.flatMap((each) => ["dispose", "asyncDispose"].map((key) => Symbol[key] && each[Symbol[key]]));
      const before = methods();
      ${REQUIRE}
      const others = [{}, new EventEmitter(), new (require("http").OutgoingMessage)()];
      console.log(JSON.stringify([
        methods().filter((method, i) => before[i] && before[i] !== method).length,
        others.filter((each) => Symbol.dispose in each || Symbol.asyncDispose in each).length,
      ]));`;
    expect(json(runtime, "keeps.cjs", program)).toEqual([0, 0]);
  });

  test.each(["cjs", "mjs"])("as .%s, loads none of the modules that it serves", (extension) => {
    const loaded = (entry) =>
      json(
        runtime,
        `loads.${extension}`,
        `${extension === "cjs" ? `require("${entry}")` : `import "${entry}"`};
        const list = JSON.stringify(process.moduleLoadList);
        console.log(list);`,
      );
    const before = loaded("resource-stack/polyfill");
    const added = loaded(ENTRY).filter((name) => !before.includes(name));
    // Before Node 20, `require("fs")` itself loads the streams, as does the first `console.log`.
    const heavy = [...MODULES, "tls", "crypto", "sqlite"].filter(
      (name) => name !== "stream" || parseInt(version) >= 20,
    );
    expect(before).toContain("NativeModule events");
    expect(added.filter((name) => heavy.includes(name.split(" ")[1]))).toEqual([]);
  });

  test("watches the loading of modules only where it has something to add to one", () => {
    const program = `${REQUIRE} console.log(Object.getPrototypeOf(process.moduleLoadList) !== Array.prototype);`;
    // `node:module` is loaded from the start.
    const waits = names.some((name) => !name.startsWith("module."));
    expect(json(runtime, "watches.cjs", program)).toBe(waits);
  });

  test("leaves no handle and no warning behind", () => {
    const left = (prelude) => {
      const program = `
        const warnings = [];
        process.on("warning", ({ message }) => warnings.push(message));
        ${prelude}
        ${JSON.stringify(MODULES)}.forEach(require);
        gc();
        const handles = process._getActiveHandles().length;
        setImmediate(() => console.log(handles, warnings));`;
      return run(runtime, "--expose-gc", "--pending-deprecation", save("handles.cjs", program));
    };
    expect(left(REQUIRE)).toBe(left(""));
  });

  test("serves a module that import() loads later, whose named exports stay whole", () => {
    const program = `${IMPORT}
      const { createInterface } = await import("node:readline");
      const { Worker } = await import("node:worker_threads");
      const { createServer } = await import("node:https");
      const lines = createInterface(new (await import("node:stream")).PassThrough());
      console.log(typeof lines[Symbol.dispose], typeof Worker.prototype[Symbol.asyncDispose], typeof createServer()[Symbol.asyncDispose]);`;
    expect(run(runtime, save("later.mjs", program))).toBe("function function function");
  });

  test("closes a file that was opened before it loaded", () => {
    const program = `
      const { open } = require("fs/promises");
      open(__filename).then(async (file) => {
        ${REQUIRE}
        await file[Symbol.asyncDispose]();
        console.log(file.fd, open === require("fs/promises").open, Symbol.asyncDispose in new (require("net").BlockList)());
      });`;
    expect(run(runtime, save("early.cjs", program))).toBe("-1 true false");
  });

  test.each(["before", "after"])("runs the README's first example, imported %s the rest", (place) => {
    const [, example] = /^```ts\n([^]*?)^```/m.exec(readFileSync("README.md", "utf8"));
    const { code } = transformSync(place === "before" ? IMPORT + example : example + IMPORT, {
      loader: "ts",
      target: "node14.21",
    });
    expect(run(runtime, save("readme.mjs", code)).split("\n")).toEqual(example.match(/(?<=\/\/ => ).*/g));
  });
});

describe.each(["18.17", "20"])("Jest on Node %s", (version) => {
  test.each(["node", "jsdom"])("in its %s environment, with a mocked module", (environment) => {
    const names = lacking(version);
    // Two files share Node's classes, so the second runs methods from a sandbox that has ended.
    const source = `
      jest.mock("node:v8", () => ({}));
      Object.assign(globalThis, require("timers"));
      ${REQUIRE}
      test("objects", async () => {
        const { behaviour } = JSON.parse(await require("../suite.cjs")(${JSON.stringify(names)}));
        expect(behaviour).toEqual(${JSON.stringify(
          pick(
            oracle.behaviour,
            names.filter((name) => !name.startsWith("v8")),
          ),
        )});
      }, 100_000);`;
    for (const name of ["first", "second"]) save(`jest/${name}.test.js`, source);
    const config = {
      rootDir: join(consumer, "objects/jest"),
      transform: {},
      testEnvironment: tool(`jest-environment-${environment}`),
    };
    const output = run(
      `Node ${version}`,
      tool("jest/bin/jest.js"),
      "--json",
      "--runInBand",
      "--config",
      JSON.stringify(config),
    );
    expect(JSON.parse(output).numPassedTests).toBe(2);
  });
});

test.each(["Bun", "Deno"])("on %s it changes none of Node's objects", (runtime) => {
  const methods = (prelude) => json(runtime, "other.mjs", prelude + esmSuite([])).methods;
  const before = methods("");
  expect(before.FileHandle).toBe("asyncDispose");
  expect(methods(IMPORT)).toEqual(before);
});
