import { readFileSync } from "node:fs";
import { blocksIn } from "../docs/pages.js";

const blocks = blocksIn(readFileSync("docs/guide/2-older-node.md", "utf8"));

/** The code block of the guide that names this file in its first line. */
export function fileInGuide(name) {
  const block = blocks.find(({ code }) => code.startsWith(`// ${name}\n`));
  if (!block) throw new Error(`The guide has no ${name}`);
  return block.code;
}
