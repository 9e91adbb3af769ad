import { unlinkSync } from "node:fs";
import { join } from "node:path";
import { ignoring, SyncScope } from "../../shared/scope.js";

/** Drops the rendered copy of each page, where there is one. */
export function purge(cacheDir: string, slugs: string[]): void {
  for (const slug of slugs) {
    using attempt = new SyncScope();
    attempt.enterContext(ignoring("ENOENT"));
    unlinkSync(join(cacheDir, `${slug}.html`));
  }
}
