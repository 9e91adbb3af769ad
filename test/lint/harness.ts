// Lints small programs with the built plugin: with type information, without it, and as plain JavaScript.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { Linter } from "eslint";
import plugin from "resource-stack/eslint";
import ts from "typescript";
import { parser } from "typescript-eslint";
import { describe, expect, test } from "vitest";
import { disguise, renamedExports } from "./disguise.js";
import { IMPORTS, whole } from "./examples.js";

export { whole };

/** Stands before each node that is to be reported. */
const MARK = "»";

const linter = new Linter();
const options = {
  strict: true,
  noEmit: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  lib: ["lib.esnext.d.ts"],
  types: ["node"],
};

/** As TypeScript writes a path, which on Windows too has forward slashes. */
const absolute = (path) => resolve(path).replaceAll("\\", "/");
const pathOf = (index) => absolute(`test/lint/program-${index}.ts`);

/** Declarations and packages, which take far longer to parse than the programs. */
const parsed = new Map();

const library = readFileSync("test/lint/fixtures/library.ts", "utf8");
const libraryNames = renamedExports(library);
const DISGUISED = { path: absolute("test/lint/fixtures/disguised.ts"), text: disguise(library, []).text };

function compile(sources) {
  const texts = new Map(sources.map((source, index) => [pathOf(index), source]));
  const host = ts.createCompilerHost(options, true);
  const { fileExists, readFile, getSourceFile } = host;
  host.fileExists = (path) => path === DISGUISED.path || fileExists(path);
  host.getSourceFile = (path, ...rest) => {
    if (texts.has(path) || !parsed.has(path)) parsed.set(path, getSourceFile(path, ...rest));
    return parsed.get(path);
  };
  host.readFile = (path) => (path === DISGUISED.path ? DISGUISED.text : (texts.get(path) ?? readFile(path)));
  return ts.createProgram([...texts.keys(), "test/lint/fixtures/globals.d.ts"], options, host);
}

/** Gives, for each of `sources`, a function that lints it with a configuration, in each mode that can parse it. */
export function linters(sources, typedConfig = {}) {
  let program;
  function lint(index, name) {
    program ??= compile(sources);
    const verify = (languageOptions, more = {}) =>
      linter.verify(
        sources[index],
        [plugin.configs[name], { files: ["**/*.ts"], languageOptions }, more],
        pathOf(index),
      );
    const javascript = verify({});
    return {
      typed: verify({ parser, parserOptions: { programs: [program] } }, typedConfig),
      untyped: verify({ parser }),
      ...(javascript.some(({ fatal }) => fatal) ? {} : { javascript }),
    };
  }
  return sources.map((_, index) => {
    const results = {};
    return (name = "recommended") => (results[name] ??= lint(index, name));
  });
}

/** Tests that `recommended` gives the same reports at the same places once each program has other names, strings and comments. */
export function checkDisguised(sources, originals) {
  const disguises = sources.map((source) => disguise(source, libraryNames));
  const all = [...originals, ...linters(disguises.map(({ text }) => text))];

  function reportsOf(index, text, before = (position) => position) {
    const lines = text.split("\n");
    const positionOf = ({ line, column }) =>
      lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
    return Object.entries(all[index]()).flatMap(([mode, messages]) =>
      messages.map((each) => `${mode} ${each.ruleId} ${each.messageId} at ${before(positionOf(each))}`),
    );
  }

  test.each(sources.map((source, index) => [source.replace(IMPORTS, ""), index]))(
    "is not swayed by the words of %s",
    (_, index) => {
      const { text, before } = disguises[index];
      expect(reportsOf(sources.length + index, text, before), text).toEqual(reportsOf(index, sources[index]));
    },
  );
}

function marked(source, messages) {
  const lines = source.split("\n");
  for (const { line, column } of messages.toReversed()) {
    lines[line - 1] = lines[line - 1].slice(0, column - 1) + MARK + lines[line - 1].slice(column - 1);
  }
  return lines.join("\n");
}

function applied(source, { range: [start, end], text }) {
  return source.slice(0, start) + text + source.slice(end);
}

/**
 * Tests a rule, with all the others on too. `mistakes` are reported at their marks in every mode, and `typedMistakes`
 * with type information. `doubts` are reported by `strict` with types, and never by `recommended`. Neither reports
 * `correct` programs. In `suggestions`, each program's suggestion gives the program beside it, which is not reported, or
 * there is none.
 */
export function checkRule(
  rule,
  { mistakes = [], typedMistakes = [], doubts = [], correct = [], suggestions = [] },
) {
  const programs = [...mistakes, ...typedMistakes, ...doubts, ...correct, ...suggestions.flat()];
  const unmarked = (code) => code.replaceAll(MARK, "");
  const plain = (code) => whole(unmarked(code));
  const all = linters(programs.map(plain));
  const lint = (code, config) => all[programs.findIndex((each) => unmarked(each) === unmarked(code))](config);

  function expectMarks(code, config, onlyTyped = false) {
    for (const [mode, messages] of Object.entries(lint(code, config))) {
      if (onlyTyped && mode !== "typed") continue;
      const found = marked(plain(code), messages).replace(IMPORTS, "");
      expect(found, `${mode}: ${messages.map(({ message }) => message)}`).toBe(code);
      for (const { ruleId, message } of messages) {
        expect(ruleId).toBe(`resource-stack/${rule}`);
        expect(message).not.toMatch(/\{\{|undefined|``/);
      }
    }
  }

  describe(rule, () => {
    test.each(mistakes)("reports %s", (code) => {
      expect(code).toContain(MARK);
      expectMarks(code, "recommended");
    });
    test.each(typedMistakes)("reports, with types, %s", (code) => {
      expect(code).toContain(MARK);
      expectMarks(code, "recommended", true);
    });
    test.each(doubts)("leaves to strict %s", (code) => {
      expect(code).toContain(MARK);
      expectMarks(code, "strict", true);
      expectMarks(unmarked(code), "recommended");
    });
    test.each(correct)("accepts %s", (code) => expectMarks(code, "strict"));
    test.each(suggestions)("suggests for %s", (code, fixed) => {
      const [{ suggestions: [suggestion] = [] }] = lint(code, "strict").typed;
      expect(suggestion && applied(plain(code), suggestion.fix)).toBe(fixed && whole(fixed));
      if (fixed) expectMarks(fixed, "strict");
    });
    checkDisguised(programs.map(plain), all);
  });
}
