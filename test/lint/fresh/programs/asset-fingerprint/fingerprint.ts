import { createHash } from "node:crypto";
import { open } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

export async function fingerprint(assets: string[]): Promise<string> {
  const handles = new AsyncResourceStack();
  const hash = createHash("sha256");
  for (const asset of assets) {
    const file = await handles.enterContext(open(asset));
    hash.update(await file.readFile());
  }
  return hash.digest("hex").slice(0, 12);
}
