// Every code block in the README and docs/, and every example in a doc comment.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { blocksIn, handWritten, pages } from "../docs/pages.js";
import { expectPrintsItsComments } from "./programs.js";
import { typeErrors } from "../typescript.js";

// Inside the package, so that the blocks can import it by its name.
const OUT = "test/.blocks";
mkdirSync(OUT, { recursive: true });
afterAll(() => rmSync(OUT, { recursive: true }));

function save(name, code) {
  writeFileSync(join(OUT, name), code);
  return join(OUT, name);
}

const blocks = pages.flatMap((page) =>
  blocksIn(handWritten(page)).map((block, i) => ({
    ...block,
    name: `${page.replace(/^docs\/|\.md$/g, "").replaceAll("/", "-")}-${i + 1}`,
  })),
);
const programs = blocks
  .filter(({ language }) => language === "ts")
  .map(({ name, code }) => save(`${name}.ts`, code));

test("the TypeScript blocks compile, with no globals lent by those that import a polyfill", () => {
  const declaresGlobals = (path) => /import "resource-stack.*polyfill"/.test(readFileSync(path, "utf8"));
  const groups = [
    programs.filter((path) => !declaresGlobals(path)),
    ...programs.filter(declaresGlobals).map((path) => [path]),
  ];
  expect(groups.map(typeErrors).join("")).toBe("");
});

const isTest = (path) => readFileSync(path, "utf8").includes('from "node:test"');

test.each(programs.filter((path) => !isTest(path)))("%s prints what its comments say", (path) => {
  expectPrintsItsComments(path);
});

test.each(programs.filter(isTest))("the tests in %s pass", (path) => {
  const { status, stdout } = spawnSync(process.execPath, ["--import", "tsx", path], { encoding: "utf8" });
  expect(status, stdout).toBe(0);
  expect(stdout).toMatch(/pass [1-9]/);
});

// The `js` blocks are the set-ups of ESLint, Vite and Babel, and ESLint's examples. Those tools' own tests check them.
test("the other blocks are JSON, or shell commands whose scripts exist", () => {
  const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
  for (const { language, code } of blocks) {
    expect(["ts", "js", "json", "sh", "text"]).toContain(language);
    if (language === "json") expect(JSON.parse(code)).toBeTypeOf("object");
    for (const script of code.match(/(?<=npm run )[\w:]+/g) ?? []) expect(scripts).toHaveProperty([script]);
  }
});

test("the doc comment of every public name has an example that compiles", async () => {
  const entries = ["", "/node", "/testing", "/ponyfill"].map((path) => `resource-stack${path}`);
  const exported = await Promise.all(entries.map(async (entry) => Object.keys(await import(entry))));
  const prelude = `
    ${entries.map((entry, i) => `import { ${exported[i]} } from "${entry}";`).join("\n")}
    import type { AsyncContext, AsyncContextManager, Context, ContextManager, ContextValue, Outcome } from "resource-stack";
    import { once } from "node:events";
    import { closeSync, openSync, readFileSync, renameSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
    import { open } from "node:fs/promises";
    import { Server, Socket } from "node:net";
    import { join } from "node:path";
    declare const stack: STACK, db: { exec(sql: string): Promise<void> };`;
  const declarations = readdirSync("dist")
    .filter((name) => name.endsWith(".d.ts"))
    .map((name) => readFileSync(`dist/${name}`, "utf8"))
    .join("");
  const examples = [...declarations.matchAll(/@example\n([^]*?)\*\/\s*(?:export )?(?:declare )?\w+ (\w+)/g)];
  for (const name of exported.flat()) expect(examples.map((example) => example[2])).toContain(name);
  const files = examples.map(([, comment], i) => {
    const code = comment.replace(/^ *\* ?/gm, "");
    return save(
      `comment-${i}.ts`,
      `${prelude.replace("STACK", code.includes("await") ? "AsyncResourceStack" : "ResourceStack")}\n{\n${code}\n}`,
    );
  });
  expect(typeErrors(files)).toBe("");
});
