import { execSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { tempDir } from "resource-stack/node";
import { expect, test } from "vitest";
import { pages } from "./pages.js";

/** What npm would pack. It is asked in a copy with no scripts, since npm 10 would build even in a dry run. */
function packedFiles() {
  using copy = tempDir();
  const { name, version, files } = JSON.parse(readFileSync("package.json", "utf8"));
  writeFileSync(join(copy.path, "package.json"), JSON.stringify({ name, version, files }));
  const filter = (path) => !/node_modules|\.next/.test(path);
  for (const path of ["README.md", "LICENSE", "docs", "examples"])
    cpSync(path, join(copy.path, path), { recursive: true, filter });
  const [packed] = JSON.parse(execSync("npm pack --dry-run --json", { cwd: copy.path }));
  return packed.files.map(({ path }) => path);
}

const packed = packedFiles();

function anchorsIn(page) {
  const headings = readFileSync(page, "utf8").match(/(?<=^#+ ).*/gm);
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test("the pages for users are packed, and those for maintainers are not", () => {
  expect(pages.filter((page) => !packed.includes(page))).toEqual(
    pages.filter((page) => /maintainers/.test(page)),
  );
});

test.each(pages)("the links in %s lead somewhere, in the package too if it is packed", (page) => {
  const links = readFileSync(page, "utf8").matchAll(/\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)/g);
  const dead = [...links].filter(([, file, anchor]) => {
    const target = file ? posix.join(posix.dirname(page), file) : page;
    const exists = packed.includes(page) ? packed.includes(target) : existsSync(target);
    return !exists || (anchor && !anchorsIn(target).includes(anchor));
  });
  expect(dead.map(([link]) => link.slice(2, -1))).toEqual([]);
});
