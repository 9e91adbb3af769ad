// Every public function and method has a heading, a signature and an example. test/processes runs the examples.
import { readFileSync } from "node:fs";
import * as main from "resource-stack";
import * as node from "resource-stack/node";
import * as ponyfill from "resource-stack/ponyfill";
import * as testing from "resource-stack/testing";
import { expect, test } from "vitest";
import { blocksIn, handWritten, pages } from "./pages.js";

const reference = pages.filter((page) => page.startsWith("docs/reference/"));

/** From each heading to the next one. */
const sections = reference.flatMap((page) => handWritten(page).split(/^(?=#+ )/m));

const exported = Object.keys({ ...main, ...node, ...ponyfill, ...testing });

function membersOf(Class) {
  const methods = Object.getOwnPropertyNames(Class.prototype).filter((name) => name !== "constructor");
  return [...methods.map((name) => `${Class.name}#${name}`), ...(Class.run ? [`${Class.name}.run`] : [])];
}

const members = [
  ...[main.ResourceStack, main.AsyncResourceStack].flatMap(membersOf),
  ...[ponyfill.DisposableStack, ponyfill.AsyncDisposableStack].flatMap(membersOf),
  ...["get", "retire", "replace"].map((name) => `SharedByKey#${name}`),
];

test.each([...exported, ...members])("%s has a section of the reference", (path) => {
  const name = path.split(/[#.]/).at(-1);
  const own = sections.filter((section) => /<!-- api: (.+) -->/.exec(section)?.[1].split(" ").includes(path));
  expect(own).toHaveLength(1);
  const word = new RegExp(`\\b${name}\\b`);
  expect(own[0].split("\n")[0]).toMatch(word);
  const examples = blocksIn(own[0]).filter(({ language }) => language === "ts");
  expect(examples.map(({ code }) => code.replace(/^import .*/gm, "")).join("")).toMatch(word);
});

test.each(exported)("%s is in the index of the reference", (name) => {
  expect(readFileSync("docs/reference/README.md", "utf8")).toContain(`[\`${name}\`](`);
});
