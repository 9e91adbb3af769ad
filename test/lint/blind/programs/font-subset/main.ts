import { copyFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { SyncScope, scratchDir } from "../../shared/lifecycle.js";

export function stagedSize(font: string): number {
  const housekeeping = new SyncScope();
  try {
    const copy = join(housekeeping.use(scratchDir("font-")).path, "font.woff2");
    copyFileSync(font, copy);
    return statSync(copy).size;
  } finally {
    housekeeping.dispose();
  }
}
