// The mistakes and fixes of docs/lint.md. Its set-up is run in test/compat/eslint.test.ts.
import plugin from "resource-stack/eslint";
import ts from "typescript-eslint";
import { expect, test } from "vitest";
import { examples, page, sections, whole } from "./examples.js";
import { linters } from "./harness.js";

const all = linters(examples.map(({ code }) => whole(code)));

test("each rule has a section, with a fix for each mistake", () => {
  const rules = Object.keys(plugin.rules);
  expect(sections.map(([, rule]) => rule)).toEqual(rules);
  for (const rule of rules) {
    const count = (isFix) => examples.filter((each) => each.rule === rule && each.isFix === isFix).length;
    expect(count(false)).toBeGreaterThan(0);
    expect(count(true)).toBe(count(false));
  }
});

test.for(examples)("$rule, fixed: $isFix", (example) => {
  const { typed, untyped, javascript } = all[examples.indexOf(example)]();
  for (const messages of [typed, untyped, javascript]) {
    expect(messages.map(({ ruleId }) => ruleId)).toEqual(
      example.isFix ? [] : [`resource-stack/${example.rule}`],
    );
  }
});

test("the rules of typescript-eslint that it names report what this plugin does not", () => {
  const settings = [...page.matchAll(/^ +("@typescript-eslint\/.*"): (.*),/gm)];
  const rules = new Function(`return {${settings.map(([, rule, setting]) => `${rule}: ${setting}`)}}`)();
  const config = { plugins: { "@typescript-eslint": ts.plugin }, rules };
  const [lint] = linters(
    [
      whole(`export async function f(stack: AsyncResourceStack) {
      stack.spawn(save);
      stack.close();
      items.forEach(async () => {});
      await using directory = tempDir();
      return save();
    }`),
    ],
    config,
  );
  expect(lint().typed.map(({ ruleId }) => ruleId)).toEqual(Object.keys(rules));
  expect(settings).toHaveLength(4);
});
