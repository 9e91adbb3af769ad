// The pages of the rules. The set-ups of docs/lint.md are run in test/compat/eslint.test.ts.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import plugin from "resource-stack/eslint";
import ts from "typescript-eslint";
import { expect, test } from "vitest";
import { examples, pages, whole } from "./examples.js";
import { linters } from "./harness.js";

const all = linters(examples.map(({ code }) => whole(code)));
const rulesIn = (messages) => messages.map(({ ruleId }) => ruleId);

test("each rule has a page, with a mistake and a fix", () => {
  expect(pages.map(({ rule }) => rule).sort()).toEqual(Object.keys(plugin.rules).sort());
  for (const { rule } of pages) {
    const verdicts = examples.filter((each) => each.rule === rule).map(({ verdict }) => verdict);
    expect(verdicts, rule).toEqual(expect.arrayContaining(["Reported", "Accepted"]));
  }
});

test.for(pages)("$rule: the page has no code or placeholder outside a fence", ({ text }) => {
  const prose = text.replace(/^```\w+\n[^]*?^```$/gm, "");
  expect(prose.split("\n").filter((line) => /^(@|```)|[;{}]$/.test(line))).toEqual([]);
});

test("each rule that has strict checks shows one", () => {
  const rules = Object.keys(plugin.rules).filter((rule) => plugin.rules[rule].meta.defaultOptions);
  const shown = examples.filter(({ verdict }) => verdict === "Reported by strict").map(({ rule }) => rule);
  expect(new Set(shown)).toEqual(new Set(rules));
});

test.each([
  ["import", plugin],
  ["require", createRequire(import.meta.url)("resource-stack/eslint")],
])(
  "under %s, the plugin has the package's version, and each rule links to its page",
  (_, { meta, rules }) => {
    expect(meta.version).toBe(JSON.parse(readFileSync("package.json", "utf8")).version);
    for (const [name, rule] of Object.entries(rules)) {
      expect(rule.meta.docs.url).toBe(pathToFileURL(`docs/rules/${name}.md`).href);
    }
  },
);

test.for(examples)("$rule: $verdict", (example) => {
  const { rule, verdict, code } = example;
  const lint = all[examples.indexOf(example)];
  const expected = [`resource-stack/${rule}`];
  expect(["Reported", "Reported by strict", "Accepted"]).toContain(verdict);
  expect(rulesIn(lint("strict").typed), code).toEqual(verdict === "Accepted" ? [] : expected);
  const { typed, untyped, javascript } = lint("recommended");
  for (const messages of [typed, untyped, javascript]) {
    expect(rulesIn(messages), code).toEqual(verdict === "Reported" ? expected : []);
  }
});

test("the only other block on the pages sets the options that its text says", () => {
  const others = pages.flatMap(({ text }) => [...text.matchAll(/^```(?!js\n)\w+\n([^]*?)^```/gm)]);
  expect(others).toHaveLength(1);
  const code =
    whole(`class Span { [Symbol.dispose]() {} } class Child extends Span {} declare const source: { getConnection(): Conn };
    new Child(); source.getConnection();`);
  const lines = code.split("\n");
  function reported(config) {
    const [lint] = linters([code], config);
    return lint().typed.map(({ line, column }) => lines[line - 1].slice(column - 1).split("(")[0]);
  }
  expect(reported({})).toEqual(["new Child"]);
  expect(reported({ rules: JSON.parse(others[0][1]) })).toEqual(["source.getConnection"]);
});

test("the rules of typescript-eslint in the set-up report what this plugin does not", () => {
  const settings = [
    ...readFileSync("docs/lint.md", "utf8").matchAll(/^ +("@typescript-eslint\/.*"): (.*),/gm),
  ];
  const rules = new Function(`return {${settings.map(([, rule, setting]) => `${rule}: ${setting}`)}}`)();
  const config = { plugins: { "@typescript-eslint": ts.plugin }, rules };
  const code = `import type { AsyncResourceStack } from "resource-stack";
    import { tempDir } from "resource-stack/node";
    import { type Conn, items, save } from "./fixtures/library.js";
    export async function f(stack: AsyncResourceStack, client: Conn) {
      const unused = 1;
      stack.spawn(save);
      stack.close();
      items.forEach(async () => {});
      await using directory = tempDir();
      if (client.id) return save();
      stack.defer(client.close);
    }`;
  expect(rulesIn(linters([code], config)[0]().typed)).toEqual(Object.keys(rules));
  expect(settings).toHaveLength(6);
});
