import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { installSecondCopy } from "../second-copy.js";
import { consumer, fixture, run, RUNTIMES, tool, write } from "./tools.js";

const MAIN = "resource-stack";
const POLYFILL = "resource-stack/polyfill";
const CORE_JS = ["disposable-stack", "async-disposable-stack"].map((name) =>
  resolve("node_modules/core-js/actual", name),
);
const ES_SHIMS = [resolve("node_modules/disposablestack/auto.js")];
installSecondCopy(join(consumer, "coexist-copy"));
const second = join(consumer, "coexist-copy/package.json");

describe.each(["Node 14", "Node 18.17", "Node 20", "Node 22", "Node 26"])("load orders on %s", (runtime) => {
  const coexist = write("coexist.cjs", fixture("coexist.cjs"));
  test.each([
    ["no polyfill", [MAIN]],
    ["the polyfill of each of two copies", [POLYFILL, `second=${POLYFILL}`]],
    ["the polyfill after the main entry", [MAIN, "useOnce", POLYFILL]],
    ["the other copy's polyfill after the main entry", [MAIN, `second=${POLYFILL}`]],
    ["a one-line shim first", ["shim", POLYFILL]],
    ["a one-line shim after the main entry", [MAIN, "useOnce", "shim"]],
    ["a one-line shim between the main entry and the polyfill", [MAIN, "shim", POLYFILL]],
    ...Object.entries({ "core-js": CORE_JS, disposablestack: ES_SHIMS }).flatMap(([name, peer]) => [
      [`${name} before the main entry`, [...peer, MAIN]],
      [`${name} before the polyfill`, [...peer, POLYFILL]],
      [`${name} after the main entry`, [MAIN, ...peer]],
      [`${name} after the polyfill`, [POLYFILL, MAIN, ...peer]],
    ]),
  ])("%s", (_, steps) => expect(run(runtime, coexist, second, ...steps)).toBe("ok"));
});

describe.each(["Node 14", "Node 20", "Node 26"])("on %s, alone in its process", (runtime) => {
  const INSTALLS = "new DisposableStack()[Symbol.dispose]()";
  /** For each entry, a use that would fail if it leant on another. */
  const uses = {
    ".": "entry.ResourceStack.run((stack) => stack.enterContext(entry.timer()))",
    "./ponyfill": "new entry.DisposableStack()[entry.dispose]()",
    "./polyfill": INSTALLS,
    "./node": "entry.tempDir()[Symbol.dispose ?? Symbol.for('Symbol.dispose')]()",
    "./node/polyfill": INSTALLS,
    "./testing": "entry.trackLeaks()[Symbol.dispose ?? Symbol.for('Symbol.dispose')]()",
    "./eslint": "Object.keys((entry.default ?? entry).rules)",
  };
  const paths = Object.keys(JSON.parse(readFileSync("package.json", "utf8")).exports);

  describe.each(paths.filter((path) => path !== "./package.json"))("%s", (path) => {
    test.each([
      ["cjs", "require"],
      ["mjs", "await import"],
    ])("works as .%s, and changes globals only if it is a polyfill", (extension, load) => {
      expect(Object.keys(uses)).toContain(path);
      const program = `
        const keys = () => [globalThis, Symbol].flatMap((each) => Reflect.ownKeys(each)).length + process.eventNames().length;
        const before = keys();
        const entry = ${load}("${MAIN}${path.slice(1)}");
        ${uses[path]};
        console.log(keys() !== before);`;
      const changes = uses[path] === INSTALLS && runtime !== "Node 26";
      expect(run(runtime, write(`alone.${extension}`, program))).toBe(String(changes));
    });
  });
});

describe.each([POLYFILL, "resource-stack/node/polyfill"])("a bundler keeps %s", (entry) => {
  test.each([`import "${entry}";`, `require("${entry}");`])("%s", (load) => {
    const { outputFiles } = buildSync({
      stdin: { contents: `${load} console.log(typeof DisposableStack);`, resolveDir: consumer },
      bundle: true,
      write: false,
      platform: "node",
      target: "node14.21",
    });
    expect(run("Node 14", write("bundled.cjs", outputFiles[0].text))).toBe("function");
  });
});

describe("in another realm", () => {
  const handles = write("host-handles.cjs", fixture("host-handles.cjs"));
  const open = `() => require("fs/promises").open(__filename)`;

  test.each([
    ["Node 18", "{}", "Symbol.dispose"],
    ["Node 20", "{}", "Symbol.dispose"],
    ["Node 20", "{ process }", "nodejs.dispose"],
    ["Node 22", "{ process }", "nodejs.dispose"],
    ["Node 26", "{}", "Symbol.dispose"],
  ])("a vm context on %s, given %s, closes Node's handles", (runtime, sandbox, symbol) => {
    const { text } = buildSync({ entryPoints: [handles], bundle: true, write: false, globalName: "main" })
      .outputFiles[0];
    const program = `require("vm").runInNewContext(${JSON.stringify(text + "main")}, ${sandbox})(${open}, setTimeout).then(console.log)`;
    expect(run(runtime, write("vm.cjs", program))).toBe(`true,true,true,true ${symbol}`);
  });

  test.each(["node", "jsdom"])("Jest's %s environment closes Node's handles", (environment) => {
    write(
      "jest/handles.test.js",
      `test("handles", async () => {
      expect(new DisposableStack().disposed).toBe(false);
      expect(await require("../host-handles.cjs")(${open}, require("timers").setTimeout)).toBe("true,true,true,true nodejs.dispose");
    });`,
    );
    const config = {
      rootDir: join(consumer, "jest"),
      transform: {},
      setupFiles: [POLYFILL],
      testEnvironment: tool(`jest-environment-${environment}`),
    };
    const { numPassedTests } = JSON.parse(
      run("Node 20", tool("jest/bin/jest.js"), "--json", "--config", JSON.stringify(config)),
    );
    expect(numPassedTests).toBe(1);
  });
});

describe("a global AsyncDisposableStack", () => {
  /** Whether the polyfill replaces the class that `setup` leaves, after checking that our stack works beside it. */
  function replaced(runtime, setup) {
    const program = `${setup};
      const before = globalThis.AsyncDisposableStack;
      const log = [];
      const stack = new (require("resource-stack").AsyncResourceStack)();
      stack.defer(() => log.push("second"));
      stack.defer(() => new Promise((resolve) => setTimeout(resolve, 1)).then(() => log.push("first")));
      stack.use({ [Symbol.dispose]: () => new Promise(() => {}) });
      require("resource-stack/polyfill");
      stack.disposeAsync().then(() => console.log(JSON.stringify([log, before !== globalThis.AsyncDisposableStack])));`;
    const [log, wasReplaced] = JSON.parse(run(runtime, write("faulty.cjs", program)));
    expect(log).toEqual(["first", "second"]);
    return wasReplaced;
  }
  const foreign = (pick, call) => `globalThis.AsyncDisposableStack = class {
    list = [];
    use(value) { const method = ${pick}; if (!method) throw new TypeError(); this.defer(() => method.call(value)); }
    defer(cleanup) { this.list.unshift(cleanup); }
    async disposeAsync() { for (const cleanup of this.list) ${call}; }
  }`;

  test.each([
    ["refuses a sync disposable", foreign("value[Symbol.asyncDispose]", "await cleanup()")],
    [
      "awaits a sync disposer's promise",
      foreign("value[Symbol.asyncDispose] ?? value[Symbol.dispose]", "await cleanup()"),
    ],
    ["does not await disposers", foreign("value[Symbol.asyncDispose] ?? value[Symbol.dispose]", "cleanup()")],
    ["is core-js 3.30's", `require(${JSON.stringify(tool("core-js-old/full/async-disposable-stack"))})`],
  ])("is replaced if it %s", (_, setup) => expect(replaced("Node 20", setup)).toBe(true));

  test.each(["Node 24.10", "Node 24", "Node 26", "Bun", "Deno"])("is kept if it is %s's", (runtime) =>
    expect(replaced(runtime, "")).toBe(false),
  );

  test.each([
    ["core-js", CORE_JS[1]],
    ["disposablestack", ES_SHIMS[0]],
  ])("is kept if it is today's %s", (_, peer) => {
    expect(replaced("Node 20", `require(${JSON.stringify(peer)})`)).toBe(false);
  });
});

test.skipIf(!existsSync(".git"))("the package installs from a git URL", { timeout: 600_000 }, () => {
  const cwd = join(write("from-git/package.json", "{}"), "..");
  execFileSync("npm", ["install", "--silent", `git+file://${process.cwd()}`], { cwd });
  const program = `console.log(require.resolve("resource-stack").includes("from-git"), require("resource-stack").ResourceStack.run(() => 1))`;
  expect(execFileSync(RUNTIMES["Node 20"][0], ["-e", program], { cwd, encoding: "utf8" })).toBe("true 1\n");
});
