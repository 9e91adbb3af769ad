import { renameSync, unlinkSync, writeFileSync } from "node:fs";
import { ResourceStack, suppress, withContext } from "../../shared/resources.js";

export function saveBuffer(path: string, text: string): void {
  using guard = new ResourceStack();
  const swap = `${path}.${process.pid}.swp`;
  guard.defer(() => withContext(suppress("ENOENT"), () => unlinkSync(swap)));
  writeFileSync(swap, text);
  renameSync(swap, path);
}
