// Whole programs in many styles, one a line, with all rules on.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkDisguised, linters, whole } from "./harness.js";

const [mistakes, typedMistakes, doubts, correct] = ["mistakes", "typed-mistakes", "doubts", "correct"].map(
  (name) => readFileSync(`test/lint/fixtures/${name}.txt`, "utf8").trim().split("\n"),
);
const programs = [...mistakes, ...typedMistakes, ...doubts, ...correct];
const all = linters(programs.map(whole));
const lint = (code, config) => all[programs.indexOf(code)](config);
const reported = expect.arrayContaining([
  expect.objectContaining({ ruleId: expect.stringMatching(/^resource-stack/) }),
]);

test.each(mistakes)("reports %s", (code) => {
  for (const [mode, messages] of Object.entries(lint(code))) expect(messages, mode).toEqual(reported);
});

test.each(typedMistakes)("reports, with types, %s", (code) => expect(lint(code).typed).toEqual(reported));

function expectAccepted(code, config) {
  for (const [mode, messages] of Object.entries(lint(code, config))) expect(messages, mode).toEqual([]);
}

test.each(doubts)("leaves to strict %s", (code) => {
  expect(lint(code, "strict").typed).toEqual(reported);
  expectAccepted(code, "recommended");
});

test.each(correct)("accepts %s", (code) => expectAccepted(code, "strict"));

checkDisguised(programs.map(whole), all);
