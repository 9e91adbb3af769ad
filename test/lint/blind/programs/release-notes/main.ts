import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchDir, SyncScope } from "../../shared/lifecycle.js";

function render(changes: string[]): string {
  return SyncScope.run((s) => {
    const out = join(s.use(scratchDir("notes-")).path, "NOTES.md");
    writeFileSync(out, changes.map((change) => `- ${change}\n`).join(""));
    return out;
  });
}

const notes = render(process.argv.slice(2));
process.stdout.write(readFileSync(notes, "utf8"));
