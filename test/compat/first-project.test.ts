// A project with an older Node and older tools installs the packed package with a plain `npm install`.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { consumer, run, RUNTIMES, write } from "./tools.js";

const [node16] = RUNTIMES["Node 16"];
const tarball = join(
  consumer,
  readdirSync(consumer).find((name) => name.endsWith(".tgz")),
);

/** The npm that comes with Node 16. The toolbox has the runtime alone. */
const npmFolder = dirname(write("npm-8/package.json", "{}"));
beforeAll(() => {
  execFileSync("npm", ["install", "--silent", "--no-audit", "npm@8.19.4"], { cwd: npmFolder });
});

/** Makes a project that has these tools, and gives a function that runs a command in it, on Node 16. */
function project(name, devDependencies, files = {}) {
  const cwd = dirname(write(`${name}/package.json`, JSON.stringify({ private: true, devDependencies })));
  for (const [path, text] of Object.entries(files)) write(join(name, path), text);
  const bins = [dirname(node16), join(npmFolder, "node_modules/.bin"), join(cwd, "node_modules/.bin")];
  const env = {
    ...process.env,
    PATH: [...bins, process.env.PATH].join(delimiter),
    npm_config_audit: "false",
  };
  return (command, ...args) =>
    execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" }).trim();
}

const MAIN = `
  import "resource-stack/polyfill";
  import { ResourceStack } from "resource-stack";

  class Log {
    lines: string[] = [];
    [Symbol.dispose]() {
      console.log("closed after", this.lines.length);
    }
  }

  function work(verbose: boolean) {
    using stack = new ResourceStack();
    const log: Log | undefined = stack.enterIf(verbose, () => new Log());
    log?.lines.push("working");
    console.log("verbose:", verbose);
  }

  work(true);
  work(false);`;

test(
  "Node 16, ESLint 8.57 and TypeScript 5.2 install it, and run conditional entry under `using`",
  { timeout: 600_000 },
  () => {
    const compilerOptions = { target: "es2021", module: "node16", strict: true, types: [] };
    const sh = project(
      "first-project",
      { eslint: "8.57.1", typescript: "5.2.2" },
      { "main.ts": MAIN, "tsconfig.json": JSON.stringify({ compilerOptions }) },
    );
    sh("npm", "install");
    sh("npm", "install", tarball);
    expect(["node", "npm", "eslint", "tsc"].map((command) => sh(command, "--version"))).toEqual([
      "v16.20.2",
      "8.19.4",
      "v8.57.1",
      "Version 5.2.2",
    ]);
    sh("tsc");
    expect(sh("node", "main.js")).toBe("verbose: true\nclosed after 1\nverbose: false");
  },
);

test("tools that are too old for its types and its plugin do not block it", { timeout: 600_000 }, () => {
  const sh = project("older-tools", { eslint: "7.32.0", typescript: "5.1.6" });
  sh("npm", "install", tarball);
  expect(sh("node", "-p", `require.resolve("resource-stack")`)).toContain("older-tools");
});

test.each([
  ["use", "new lib.ResourceStack().use(new Log())"],
  ["enterContext", "new lib.ResourceStack().enterContext(new Log())"],
  ["the ponyfill's use", `new (require("resource-stack/ponyfill").DisposableStack)().use(new Log())`],
  ["an async stack", "new lib.AsyncResourceStack().use({ async [Symbol.asyncDispose]() {} })"],
  ["a timer of Node's", "new lib.ResourceStack().use(setTimeout(() => {}))"],
  ["a stream of Node's", `new lib.AsyncResourceStack().use(require("stream").Readable.from([]))`],
])("on Node 16, the refusal by %s names the import that ends it", (_, call) => {
  const program = `const lib = require("resource-stack");
    class Log { [Symbol.dispose]() {} }
    try { ${call}; console.log("taken"); } catch (error) { console.log(error.message); }`;
  const [, entry] = /import "(.*?)"/.exec(run("Node 16", write("no-symbol.cjs", program)));
  expect(run("Node 16", write("no-symbol.cjs", `require("${entry}"); ${program}`))).toBe("taken");
});
