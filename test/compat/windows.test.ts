// Node's Windows builds under Wine, against the packed package. docs/support.md tells what runs on which.
import { readdirSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import { basename, dirname, join } from "node:path";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { blocksIn, handWritten, pages } from "../docs/pages.js";
import { expectPassed, suite } from "./suite.js";
import { fixture, run, write } from "./tools.js";
import { runOnWindows, SHARE, shortPath, start, startWine, windowsPath } from "./wine.js";

beforeAll(startWine);

const NO_FROM = "Node 18 has no ReadableStream.from";

/** The tests that cannot run here, by file, each with its reason. Those that no Windows can run skip themselves. */
const gapsOf = (version) => ({
  "atomic-file.test.ts": {
    "atomicFile on Windows > a read-only file is not replaced": "Wine replaces it",
  },
  "flushing-http.test.ts": {
    "flushing after a failure > resets a connection whose closing would mark the end of the body":
      "under Wine a TCP reset goes unseen",
  },
  "temp-dir.test.ts": {
    "tempDir with a dir > that is a link gives the place that it leads to": "Wine makes no junctions",
  },
  "streams.test.ts": version === "18" && {
    "iterate under ReadableStream.from > has committed when all is read": NO_FROM,
    "iterate under ReadableStream.from > fails the reading if the commit fails": NO_FROM,
    "iterate under ReadableStream.from > rolls back when the reader leaves while the generator waits":
      NO_FROM,
  },
});

/** The other packages stay where they are, since some of them load files of their own. */
const packagesInPlace = {
  name: "packages-in-place",
  setup({ onResolve }) {
    onResolve({ filter: /^[@\w]/ }, ({ path, importer }) => {
      if (!/\.test\.ts$|<stdin>$/.test(importer) || /^(node:|vitest$|resource-stack)/.test(path)) return;
      const url = import.meta.resolve(path);
      return { path: url.replace("file://", "file:///Z:"), external: true };
    });
  },
};

async function bundle(contents) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ".", loader: "ts" },
    alias: {
      vitest: "./test/compat/fixtures/windows-harness.ts",
    },
    external: ["resource-stack"],
    plugins: [packagesInPlace],
    bundle: true,
    write: false,
    ignoreAnnotations: true,
    platform: "node",
    format: "esm",
    target: "node18",
  });
  return write("windows/bundle.mjs", outputFiles[0].text);
}

function testFile(version, file) {
  const gaps = gapsOf(version)[file] || {};
  for (const [name, reason] of Object.entries(gaps)) test.skip(`${name}: ${reason}`);
  test(`test/node/${file}`, { timeout: 300_000 }, async () => {
    const tests = await bundle(
      `import "./test/node/${file}"; import { main } from "vitest"; main(${JSON.stringify(Object.keys(gaps))});`,
    );
    const { passed, failures, excused } = JSON.parse(await runOnWindows(version, tests));
    expect({ failures, excused }).toEqual({ failures: [], excused: Object.keys(gaps) });
    expect(passed).toBeGreaterThan(0);
  });
}

const PRELUDE = `
  import fs from "fs";
  import { dirname } from "path";
  import { aborted, AsyncResourceStack, withAsyncContext, withContext } from "resource-stack";
  import { atomicFile, closeOnExit, runMain, tempDir } from "resource-stack/node";`;
const program = (code) => write("windows/program.mjs", PRELUDE + code);

const FILES = readdirSync("test/node", { recursive: true }).filter((name) => name.endsWith(".test.ts"));

describe.each(["18", "22"])("Node %s", (version) => {
  test.each([
    ["as ESM", "mjs", "esm", false],
    ["as CJS, with the polyfill", "cjs", "cjs", true],
  ])("the behaviour tests, %s", async (_, extension, format, polyfill) => {
    expectPassed(await runOnWindows(version, write(`windows/suite.${extension}`, suite(format, polyfill))));
  });

  for (const file of FILES) testFile(version, file);

  test.each([
    ["runMain", "await runMain((stack) => (hold(stack), aborted(stack.signal)))"],
    ["closeOnExit", "const stack = new AsyncResourceStack(); closeOnExit(stack); hold(stack)"],
  ])("at Ctrl+C, %s closes and ends with 130", async (_, main) => {
    const code = `
      function hold(stack) {
        setInterval(() => {}, 1000);
        stack.defer(async () => console.log("closed"));
        console.log("ready");
      }
      ${main};`;
    const { child, ended, output } = start(version, program(code));
    await expect.poll(output, { timeout: 60_000 }).toBe("ready");
    // Wine makes the console's event of it.
    child.kill("SIGINT");
    expect([await ended, output()]).toEqual([130, "ready\nclosed"]);
  });

  test("tempDir spells out short names, and a file that is saved by one keeps its long name", async () => {
    const file = write("windows/Runner Admin/long settings.json", "old");
    const code = `
      const [file] = process.argv.slice(2);
      process.env.TEMP = dirname(file);
      console.log(withContext(tempDir(), ({ path }) => path.slice(0, -6)));
      await withAsyncContext(atomicFile(file), (draft) => draft.write("new"));`;
    const short = shortPath(file);
    expect(short).toMatch(/RUNN~.*LONG~/);
    expect(await runOnWindows(version, program(code), short)).toBe(windowsPath(join(dirname(file), "tmp-")));
    expect([readdirSync(dirname(file)), readFileSync(file, "utf8")]).toEqual([[basename(file)], "new"]);
  });

  test("tempDir and atomicFile work on a network share", async () => {
    const code = `
      const [dir] = process.argv.slice(2);
      await withAsyncContext(tempDir("tmp-", { dir }), async ({ path }) => {
        for (const text of ["made", "replaced"])
          await withAsyncContext(atomicFile(path + "/file"), (draft) => draft.write(text));
        console.log(fs.readdirSync(path), fs.readFileSync(path + "/file", "utf8"));
      });
      console.log(fs.readdirSync(dir));`;
    expect(await runOnWindows(version, program(code), SHARE)).toBe("[ 'file' ] replaced\n[]");
  });
});

// Its rmSync misreads a path that is not ASCII, and it lacks dispose methods that every other tested version has.
describe("Node 23.4", () => {
  for (const file of ["atomic-file.test.ts", "temp-dir.test.ts"]) testFile("23", file);

  test("/node/polyfill does as Node 26 does", async () => {
    write("windows/objects.cjs", fixture("node-objects.cjs"));
    const names = ["FileHandle.readLines", "sqlite.DatabaseSync"];
    const code = `require("resource-stack/node/polyfill"); require("./objects.cjs")(${JSON.stringify(names)}).then(console.log);`;
    const main = write("windows/objects-main.cjs", code);
    const { behaviour } = JSON.parse(await runOnWindows("23", main));
    expect(Object.keys(behaviour)).toEqual(names);
    expect(behaviour).toEqual(JSON.parse(run("Node 26", main)).behaviour);
  });
});

describe("the manual's examples, on Node 22", () => {
  const PAGES = /guide\/[678]|reference\/(adapters|temporary-changes|shutdown)/;
  for (const page of pages.filter((each) => PAGES.test(each))) {
    const blocks = blocksIn(handWritten(page)).filter(({ language }) => language === "ts");
    for (const [i, { code }] of blocks.entries()) {
      const name = `${page}, example ${i + 1}`;
      if (code.includes("fetch(")) {
        test.skip(`${name}: under Wine, fetch cannot turn on TCP's keep-alive`);
        continue;
      }
      test(name, async () => {
        const { ended, output, errors } = start("22", await bundle(code));
        const signal = /now ends by (SIG[A-Z]+)/.exec(code)?.[1];
        expect(await ended, output() + errors()).toBe(signal ? 128 + constants.signals[signal] : 0);
        if (code.includes('from "node:test"')) expect(output()).toMatch(/pass [1-9]/);
        else expect(output().match(/.+/g) ?? []).toEqual(code.match(/(?<=\/\/ => ).*/g) ?? []);
      });
    }
  }
});
