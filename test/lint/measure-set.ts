// Counts the programs of a labelled set, given as an argument, that each set-up of docs/lint.md reports. It lists the
// reports for a check against the labels.
import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { ESLint } from "eslint";
import plugin from "resource-stack/eslint";
import ts from "typescript-eslint";

const cwd = resolve(process.argv[2]);
const labels = JSON.parse(readFileSync(`${cwd}/labels.json`, "utf8"));
const settings = [
  ...readFileSync("docs/lint.md", "utf8").matchAll(/^ +("@typescript-eslint\/(?!no-unused).*),$/gm),
];
const companions = new Function(`return {${settings.map(([, setting]) => setting)}}`)();
const typed = { projectService: true, tsconfigRootDir: cwd };

const SET_UPS = [
  ["recommended", "recommended", typed, {}],
  ["strict", "strict", typed, {}],
  ["recommended, with the five rules of typescript-eslint", "recommended", typed, companions],
  ["strict, with the five rules of typescript-eslint", "strict", typed, companions],
  ["recommended, without types", "recommended", {}, {}],
];

for (const [title, name, parserOptions, rules] of SET_UPS) {
  const overrideConfig = [
    plugin.configs[name],
    ts.configs.base,
    { files: ["**/*.ts"], languageOptions: { parserOptions }, rules },
  ];
  const results = await new ESLint({ cwd, overrideConfigFile: true, overrideConfig }).lintFiles([
    "programs",
    "shared",
  ]);
  const reports = results.flatMap(({ filePath, messages }) =>
    messages.map((each) => ({ ...each, path: relative(cwd, filePath) })),
  );
  const count = (kind) => {
    const programs = labels.filter(({ label }) => label === kind);
    const reported = programs.filter(({ files }) => reports.some(({ path }) => files.includes(path)));
    return `${reported.length} of ${programs.length} ${kind}`;
  };
  console.log(`\n${title}: reports ${count("wrong")} programs, and ${count("right")} ones`);
  for (const { path, line, ruleId, messageId } of reports) {
    const label = labels.find(({ files }) => files.includes(path))?.label ?? "shared";
    console.log(`  ${label} ${path}:${line} ${ruleId} ${messageId}`);
  }
}
