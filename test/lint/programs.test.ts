// Whole programs in many styles, one a line, with all rules on.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { linters, whole } from "./harness.js";

const [mistakes, typedMistakes, correct] = ["mistakes", "typed-mistakes", "correct"].map((name) =>
  readFileSync(`test/lint/fixtures/${name}.txt`, "utf8").trim().split("\n"),
);
const programs = [...mistakes, ...typedMistakes, ...correct];
const all = linters(programs.map(whole));
const lint = (code) => all[programs.indexOf(code)]();
const reported = expect.arrayContaining([
  expect.objectContaining({ ruleId: expect.stringMatching(/^resource-stack/) }),
]);

test.each(mistakes)("reports %s", (code) => {
  for (const [mode, messages] of Object.entries(lint(code))) expect(messages, mode).toEqual(reported);
});

test.each(typedMistakes)("reports, with types, %s", (code) => expect(lint(code).typed).toEqual(reported));

test.each(correct)("accepts %s", (code) => {
  for (const [mode, messages] of Object.entries(lint(code))) expect(messages, mode).toEqual([]);
});
