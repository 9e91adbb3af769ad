// Lints the checkout of another project, given as an argument, with type information. Then it changes each `using`
// there to `const`, in memory, and counts how many of those leaks are reported.
import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { Linter } from "eslint";
import plugin from "resource-stack/eslint";
import ts from "typescript";
import { parser } from "typescript-eslint";

const USING = /^(\s*)(?:await )?using(?= \w+\s*[=:])/;

const cwd = resolve(process.argv[2]);
const paths = ts.sys.readDirectory(cwd, [".ts"], ["**/node_modules", "**/*.d.ts"]);
const { config } = ts.readConfigFile(`${cwd}/tsconfig.json`, ts.sys.readFile);
const options = {
  ...ts.parseJsonConfigFileContent(config, ts.sys, cwd).options,
  strict: true,
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ["lib.esnext.full.d.ts"],
  types: ["node"],
  typeRoots: [resolve("node_modules/@types")],
};

/** Gives a function that lints one file of the project, whose lines have all been through `change`. */
function linterOf(change) {
  const texts = new Map(
    paths.map((path) => [path, readFileSync(path, "utf8").split("\n").map(change).join("\n")]),
  );
  const host = ts.createCompilerHost(options, true);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  const languageOptions = { parser, parserOptions: { programs: [ts.createProgram(paths, options, host)] } };
  const settings = { files: ["**/*.ts"], languageOptions, linterOptions: { noInlineConfig: true } };
  return (path, name) =>
    new Linter({ cwd })
      .verify(texts.get(path), [plugin.configs[name], settings], path)
      .filter(({ ruleId, fatal }) => ruleId ?? fatal);
}

let lint = linterOf((line) => line);
for (const name of ["recommended", "strict"]) {
  const reports = paths.flatMap((path) =>
    lint(path, name).map(
      ({ line, ruleId, messageId }) => `  ${relative(cwd, path)}:${line} ${ruleId} ${messageId}`,
    ),
  );
  console.log([`${name}: ${reports.length} reports in ${paths.length} files`, ...reports].join("\n"));
}

lint = linterOf((line) => line.replace(USING, "$1const"));
const found = paths.flatMap((path) => {
  const lines = readFileSync(path, "utf8")
    .split("\n")
    .flatMap((text, index) => (USING.test(text) ? index + 1 : []));
  const reports = lines.length ? lint(path, "recommended") : [];
  return lines.map((line) => reports.some((report) => report.line === line));
});
console.log(`recommended finds ${found.filter(Boolean).length} of ${found.length} lost \`using\`s`);
