import { readdirSync, readFileSync } from "node:fs";

export const pages = [
  "README.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`),
];

/** A page without what `npm run docs` has written, but with the names that each such region is about. */
export function handWritten(page) {
  return readFileSync(page, "utf8").replace(/(?<=<!-- api: .+ -->\n)[^]*?<!-- end -->/g, "");
}

export function blocksIn(text) {
  return [...text.matchAll(/^```(\w*)\n([^]*?)^```/gm)].map(([, language, code]) => ({ language, code }));
}
