import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Teardown } from "../../shared/kit.js";

export function scaffold(dir: string, files: Record<string, string>): string {
  using undo = new Teardown();
  mkdirSync(dir);
  undo.defer(() => rmSync(dir, { recursive: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
  undo.popAll();
  return dir;
}
