import { copyFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { SyncScope, scratchDir } from "../../shared/lifecycle.js";

export function stagedBytes(sourceDir: string): number {
  const housekeeping = new SyncScope();
  const work = housekeeping.use(scratchDir("thumbs-"));
  let bytes = 0;
  for (const name of readdirSync(sourceDir)) {
    copyFileSync(join(sourceDir, name), join(work.path, name));
    bytes += statSync(join(work.path, name)).size;
  }
  return bytes;
}
