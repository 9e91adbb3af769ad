import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchDir, type SyncScope } from "../../shared/lifecycle.js";

export function renderPage(owner: SyncScope, headings: string[]): string {
  const out = join(owner.use(scratchDir("preview-")).path, "index.md");
  writeFileSync(out, headings.map((heading) => `# ${heading}\n`).join(""));
  return out;
}
