// The plugin from the packed package under oxlint, set up as docs/lint.md prints it.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { examples, whole } from "../lint/examples.js";
import { tool, write } from "./tools.js";

const config = JSON.parse(/^```json\n([^]*?)^```/m.exec(readFileSync("docs/lint.md", "utf8"))[1]);

function lint(folder, settings, extension) {
  const cwd = dirname(write(`${folder}/.oxlintrc.json`, JSON.stringify(settings)));
  examples.forEach(({ code }, i) => write(`${folder}/${i}.${extension}`, whole(code)));
  // The examples share one long list of imports.
  const args = [tool("oxlint/bin/oxlint"), "--format", "json", "--allow", "no-unused-vars"];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: "utf8" });
  expect(stderr).toBe("");
  return JSON.parse(stdout)
    .diagnostics.filter(({ severity }) => severity === "error")
    .map(({ filename, code }) => `${basename(filename, `.${extension}`)} ${code}`)
    .sort();
}

function mistakesOf(rules) {
  return examples
    .flatMap(({ rule, verdict }, i) =>
      verdict === "Reported" && rules[`resource-stack/${rule}`] ? `${i} resource-stack(${rule})` : [],
    )
    .sort();
}

test("oxlint runs the rule that the set-up names", () => {
  expect(mistakesOf(config.rules)).not.toEqual([]);
  expect(lint("oxlint", config, "mjs")).toEqual(mistakesOf(config.rules));
});

test.each(["mjs", "ts"])(
  "oxlint reports each mistake of the manual, and no fix, in .%s files",
  (extension) => {
    const rules = Object.fromEntries(examples.map(({ rule }) => [`resource-stack/${rule}`, "error"]));
    expect(lint(`oxlint-${extension}`, { ...config, rules }, extension)).toEqual(mistakesOf(rules));
  },
);
