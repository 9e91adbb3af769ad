// The plugin from the packed package, set up as docs/lint.md prints it.
import { execSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { complaints } from "../typescript.js";
import { consumer, tool, write } from "./tools.js";

const [typed, plain, strict] = [
  ...readFileSync("docs/lint.md", "utf8").matchAll(/^```js\n([^]*?)^```/gm),
].map(([, code]) => code);

const SOURCES = {
  "leak.mjs": `import { ResourceStack as Stack } from "resource-stack";\nconst stack = new Stack();\nstack.defer(() => {});`,
  "rollback.cjs": `const rs = require("resource-stack");\n{ using stack = new rs.ResourceStack(); stack.onSuccess(() => {}); }`,
  "fine.mjs": `import { tempDir } from "resource-stack/node";\nusing directory = tempDir();`,
};
const FOUND = [
  "leak.mjs:2 resource-stack/no-unowned-resource",
  "rollback.cjs:2 resource-stack/require-complete",
];

const TSCONFIG = JSON.stringify({
  compilerOptions: { strict: true, module: "preserve", target: "es2022", types: [] },
});

function reportsIn(stdout) {
  return JSON.parse(stdout)
    .flatMap(({ filePath, messages }) =>
      messages.map(({ line, ruleId }) => `${basename(filePath)}:${line} ${ruleId}`),
    )
    .sort();
}

describe.each([
  ["9", tool("eslint-9")],
  ["10", resolve("node_modules/eslint")],
])("ESLint %s", (version, eslint) => {
  /** Makes a project that has ESLint, and gives its folder. */
  function project(name, files, packages = []) {
    const folder = `eslint-${version}-${name}`;
    const modules = join(consumer, folder, "node_modules");
    mkdirSync(modules, { recursive: true });
    symlinkSync(eslint, join(modules, "eslint"));
    for (const each of packages) symlinkSync(resolve("node_modules", each), join(modules, each));
    for (const [path, text] of Object.entries(files)) write(join(folder, path), text);
    return join(consumer, folder);
  }

  function lint(cwd, ...flags) {
    const args = [join(eslint, "bin/eslint.js"), "--format", "json", ...flags];
    const { stdout, stderr, status } = spawnSync(process.execPath, args, { cwd, encoding: "utf8" });
    expect([status, stderr]).toEqual([1, ""]);
    return reportsIn(stdout);
  }

  test("is that version", () => {
    expect(JSON.parse(readFileSync(join(eslint, "package.json"), "utf8")).version.split(".")[0]).toBe(
      version,
    );
  });

  test("lints JavaScript with no TypeScript installed, and --fix changes nothing", () => {
    const cwd = project("plain", { ...SOURCES, "eslint.config.mjs": plain });
    expect(() => createRequire(join(cwd, "leak.mjs")).resolve("typescript", { paths: [cwd] })).toThrow();
    expect(lint(cwd, "--fix")).toEqual(FOUND);
  });

  test("reports more with the strict set-up, and links each report to the installed page", () => {
    const code = `import { contextManager } from "resource-stack";\ncontextManager(function* () { try { yield; } catch {} });`;
    const cwd = project("strict", { "swallow.mjs": code, "eslint.config.mjs": strict });
    expect(lint(cwd)).toEqual(["swallow.mjs:2 resource-stack/safe-generator-manager"]);
    const { rules } = createRequire(join(cwd, "swallow.mjs"))("resource-stack/eslint");
    const page = readFileSync(new URL(rules["safe-generator-manager"].meta.docs.url), "utf8");
    expect(page).toMatch(/^# resource-stack\/safe-generator-manager/);
  });

  test("the set-up with types reports an unused variable, but not one under `using`", () => {
    const code = `import { chdir } from "resource-stack/node";\nusing _ = chdir("/");\nconst unused = 1;`;
    const cwd = project(
      "unused",
      { "main.ts": code, "tsconfig.json": TSCONFIG, "eslint.config.mjs": typed },
      ["typescript-eslint"],
    );
    expect(lint(cwd)).toEqual(["main.ts:3 @typescript-eslint/no-unused-vars"]);
  });

  test("takes the result of require() as the plugin", () => {
    const config = `const resources = require("resource-stack/eslint");
      module.exports = require("eslint/config").defineConfig({
        plugins: { "resource-stack": resources },
        extends: ["resource-stack/recommended"],
      });`;
    expect(lint(project("required", { ...SOURCES, "eslint.config.cjs": config }))).toEqual(FOUND);
  });

  test("knows other disposables, and re-exported names, with type information", () => {
    const files = {
      ...SOURCES,
      "eslint.config.mjs": typed,
      "tsconfig.json": TSCONFIG,
      "library.ts": `export * from "resource-stack";\nexport class Lock { [Symbol.dispose]() {} }`,
      "main.ts": `import { suppress, Lock } from "./library";\nnew Lock();\nsuppress(Error);\nusing lock = new Lock();\nPromise.resolve();`,
    };
    expect(lint(project("typed", files, ["typescript-eslint"]))).toEqual(
      [
        ...FOUND,
        "main.ts:2 resource-stack/no-unowned-resource",
        "main.ts:3 resource-stack/no-unentered-manager",
        "main.ts:5 @typescript-eslint/no-floating-promises",
      ].sort(),
    );
  });

  test("has types that defineConfig accepts", () => {
    const config = `import type { ESLint, Linter } from "eslint";
      import { defineConfig } from "eslint/config";
      import resources from "resource-stack/eslint";
      export const plugin: ESLint.Plugin = resources;
      export const recommended: Linter.Config = resources.configs.recommended;
      export default defineConfig(resources.configs.recommended, { plugins: { resources } });
      // @ts-expect-error
      resources.configs.missing;`;
    const cwd = project("types", { "config.mts": config, "config.cts": config });
    const args = "--noEmit --module nodenext --skipLibCheck config.mts config.cts".split(" ");
    expect(complaints(args, { cwd })).toBe("");
  });
});

test.each([
  ["5.2", tool("typescript-5.2/bin/tsc")],
  ["5.9", resolve("node_modules/typescript/bin/tsc")],
])("the plugin's declarations compile with TypeScript %s and nothing else installed", (_, tsc) => {
  const code = `import resources from "resource-stack/eslint";\nexport const name: string = resources.configs.recommended.name;`;
  const files = ["mts", "cts"].map((extension) => write(`eslint-alone.${extension}`, code));
  expect(
    complaints(["--noEmit", "--module", "nodenext", "--lib", "es2022", ...files], { tsc, cwd: consumer }),
  ).toBe("");
});

test.each(["eslint.js", "eslint.cjs"])("%s loads no other package", (name) => {
  const code = readFileSync(join(consumer, "node_modules/resource-stack/dist", name), "utf8");
  // For `import.meta.url`, the bundler has CommonJS load Node's own `url`.
  expect(code.replaceAll("require('u' + 'rl')", "")).not.toMatch(/^import\b|\b(require|import)\(["']/m);
});

describe("older tools", () => {
  const section = /^## Older tools\n([^]*)/m.exec(readFileSync("docs/lint.md", "utf8"))[1];
  const [flat, localPackage, eslintrc] = [...section.matchAll(/^```\w+\n([^]*?)^```/gm)].map(
    ([, code]) => code,
  );
  const FILES = {
    "package.json": `{ "private": true }`,
    "leak.js": `const { tempDir } = require("resource-stack/node");\ntempDir();`,
    "tsconfig.json": JSON.stringify({ compilerOptions: { target: "es2020", moduleResolution: "node" } }),
    "library.ts": `export * from "resource-stack";`,
    "main.ts": `import { suppress } from "./library";\nsuppress(Error);`,
  };
  const LEAK = "leak.js:2 resource-stack/no-unowned-resource";
  const BOTH = [LEAK, "main.ts:2 resource-stack/no-unentered-manager"];

  /** Makes a project with real old packages, which need each other under their own names, unlike the toolbox's. */
  function project(eslint, typescript, files) {
    const folder = `eslint-${eslint}-typescript-${typescript}`;
    for (const [path, text] of Object.entries({ ...FILES, ...files })) write(join(folder, path), text);
    const cwd = join(consumer, folder);
    const packages = `eslint@${eslint} typescript@${typescript} @typescript-eslint/parser@6.21.0`;
    execSync(`npm install --silent --ignore-scripts ${packages}\n${localPackage}`, { cwd });
    return cwd;
  }

  function lint(cwd, node, files, style) {
    const args = ["node_modules/eslint/bin/eslint.js", "--format", "json", ...files];
    const env = { ...process.env, ESLINT_USE_FLAT_CONFIG: String(style === "flat") };
    const { stdout, stderr } = spawnSync(tool(`node-${node}/bin/node`), args, { cwd, env, encoding: "utf8" });
    return stdout.startsWith("[") ? reportsIn(stdout) : stderr;
  }

  test("ESLint 8.57 runs the plugin in both styles on Node 16 with TypeScript 5.1, and on Node 14", () => {
    const cwd = project("8.57.1", "5.1.6", { "eslint.config.js": flat, ".eslintrc.cjs": eslintrc });
    expect(lint(cwd, "16", ["leak.js", "main.ts"], "flat")).toEqual(BOTH);
    expect(lint(cwd, "16", ["leak.js", "main.ts"], "eslintrc")).toEqual(BOTH);

    writeFileSync(
      join(cwd, ".eslintrc.cjs"),
      `module.exports = { extends: "plugin:resource-stack/recommended" };`,
    );
    expect(lint(cwd, "16", ["leak.js"], "eslintrc")).toContain("Unexpected top-level property");

    writeFileSync(
      join(cwd, "eslint.config.js"),
      `module.exports = [require("resource-stack/eslint").configs.recommended];`,
    );
    expect(lint(cwd, "14", ["leak.js"], "flat")).toEqual([LEAK]);
  });

  test("ESLint 7 is told that it is too old", () => {
    const cwd = project("7.32.0", "5.1.6", { ".eslintrc.cjs": eslintrc });
    expect(lint(cwd, "16", ["leak.js"], "eslintrc")).toContain(
      'Upgrade the "eslint" package to 8.57 or later',
    );
  });

  test("TypeScript 4.3 is told that it is too old, but only when it gives types", () => {
    const cwd = project("8.57.1", "4.3.5", { ".eslintrc.cjs": eslintrc });
    expect(lint(cwd, "16", ["main.ts"], "eslintrc")).toContain(
      'Upgrade the "typescript" package to 5.1 or later',
    );
    expect(lint(cwd, "16", ["leak.js"], "eslintrc")).toEqual([LEAK]);
  });
});
