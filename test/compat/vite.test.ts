// The guide's set-up for Vite, in WebKit, which has none of the standard. Each step is also seen to be needed.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { reportFrom, REPORTING } from "./browsers.js";
import { fileInGuide } from "./guide.js";
import { requireTool, write } from "./tools.js";

const vite = requireTool("vite");

const main = `
  import "resource-stack/polyfill";
  import { ResourceStack } from "resource-stack";
  import { Lock } from "./lock";

  const log = [];
  console.log = (line) => log.push(line);
  {
    using stack = new ResourceStack();
    stack.use(new Lock());
    console.log("working");
  }
  report(log.join());`;

const page = (script) => `${REPORTING}<script type="module" src="/${script}"></script>`;

/** Two pages share lock.ts, which so gets a chunk of its own. Gives the options for Vite. */
function project(name, changes = {}) {
  const files = {
    "package.json": '{ "type": "module" }',
    "vite.config.js": fileInGuide("vite.config.js"),
    "lock.ts": fileInGuide("lock.ts"),
    "index.html": page("main.ts"),
    "main.ts": main,
    "other.html": page("other.ts"),
    "other.ts": 'import { Lock } from "./lock"; console.log(Lock);',
    ...changes,
  };
  const [root] = Object.entries(files).map(([file, text]) => dirname(write(`vite/${name}/${file}`, text)));
  return { root, logLevel: "error" };
}

async function served(options) {
  const server = await vite.createServer({ ...options, server: { middlewareMode: true, ws: false } });
  try {
    return await reportFrom("WebKit", server.middlewares);
  } finally {
    await server.close();
  }
}

async function built(options) {
  const input = ["index.html", "other.html"].map((name) => join(options.root, name));
  const { output } = await vite.build({ ...options, build: { rolldownOptions: { input } } });
  const pages = output.map(({ fileName }) => [
    `/${fileName.replace("index.html", "")}`,
    readFileSync(join(options.root, "dist", fileName)),
  ]);
  return reportFrom("WebKit", Object.fromEntries(pages));
}

const NO_CONFIG = { "vite.config.js": "export default {};" };

test.each(["main.ts", "main.js"])("the dev server, with `using` in %s", async (name) => {
  const files = { "index.html": page(name), [name]: main };
  expect(await served(project(`dev-${name}`, files))).toBe("working,unlocked");
});

test("the dev server leaves `using` uncompiled without the configuration", async () => {
  expect(await served(project("dev-bare", NO_CONFIG))).toMatch(/^uncaught: SyntaxError/);
});

test.each([
  ["with", {}],
  ["without", NO_CONFIG],
])("a build %s the configuration", async (name, changes) => {
  expect(await built(project(`build-${name}`, changes))).toBe("working,unlocked");
});

test("a module in a shared chunk needs its own import of the polyfill, as the error says", async () => {
  const lock = fileInGuide("lock.ts").replace('import "resource-stack/polyfill";', "");
  expect(await built(project("chunk", { "lock.ts": lock }))).toMatch(
    /^uncaught: TypeError: .*import "resource-stack\/polyfill" in the module that defines it$/,
  );
});
