// Lints small programs with the built plugin: with type information, without it, and as plain JavaScript.
import { resolve } from "node:path";
import { Linter } from "eslint";
import plugin from "resource-stack/eslint";
import ts from "typescript";
import { parser } from "typescript-eslint";
import { describe, expect, test } from "vitest";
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

const pathOf = (index) => resolve(`test/lint/program-${index}.ts`);

/** Declarations and packages, which take far longer to parse than the programs. */
const parsed = new Map();

function compile(sources) {
  const texts = new Map(sources.map((source, index) => [pathOf(index), source]));
  const host = ts.createCompilerHost(options, true);
  const { readFile, getSourceFile } = host;
  host.getSourceFile = (path, ...rest) => {
    if (texts.has(path) || !parsed.has(path)) parsed.set(path, getSourceFile(path, ...rest));
    return parsed.get(path);
  };
  host.readFile = (path) => texts.get(path) ?? readFile(path);
  return ts.createProgram([...texts.keys(), "test/lint/fixtures/globals.d.ts"], options, host);
}

function verify(source, index, languageOptions, more = {}) {
  const config = [plugin.configs.recommended, { files: ["**/*.ts"], languageOptions }, more];
  return linter.verify(source, config, pathOf(index));
}

/** Gives, for each of `sources`, a function that lints it in each mode that can parse it. */
export function linters(sources, typedConfig = {}) {
  let program;
  return sources.map((source, index) => () => {
    program ??= compile(sources);
    const javascript = verify(source, index, {});
    return {
      typed: verify(source, index, { parser, parserOptions: { programs: [program] } }, typedConfig),
      untyped: verify(source, index, { parser }),
      ...(javascript.some(({ fatal }) => fatal) ? {} : { javascript }),
    };
  });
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
 * with type information. `correct` programs are never reported. In `suggestions`, each program's suggestion gives the
 * program beside it, which is not reported, or there is none.
 */
export function checkRule(rule, { mistakes = [], typedMistakes = [], correct = [], suggestions = [] }) {
  const programs = [...mistakes, ...typedMistakes, ...correct, ...suggestions.flat()];
  const plain = (code) => whole(code).replaceAll(MARK, "");
  const all = linters(programs.map(plain));
  const lint = (code) => all[programs.indexOf(code)]();

  function expectMarks(code, onlyTyped = false) {
    for (const [mode, messages] of Object.entries(lint(code))) {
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
      expectMarks(code);
    });
    test.each(typedMistakes)("reports, with types, %s", (code) => {
      expect(code).toContain(MARK);
      expectMarks(code, true);
    });
    test.each(correct)("accepts %s", (code) => expectMarks(code));
    test.each(suggestions)("suggests for %s", (code, fixed) => {
      const [{ suggestions: [suggestion] = [] }] = lint(code).typed;
      expect(suggestion && applied(plain(code), suggestion.fix)).toBe(fixed && whole(fixed));
      if (fixed) expectMarks(fixed);
    });
  });
}
