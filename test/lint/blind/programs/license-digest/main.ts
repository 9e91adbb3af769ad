import { open } from "node:fs/promises";
import { gzip } from "node:zlib";
import { promisify } from "node:util";
import { AsyncResourceStack } from "resource-stack";

const compress = promisify(gzip);

export async function bundleLicenses(paths: string[]): Promise<Buffer> {
  await using files = new AsyncResourceStack();
  const texts: string[] = [];
  for (const path of paths) {
    const handle = await files.enterContext(open(path));
    texts.push(await handle.readFile("utf8"));
  }
  return compress(texts.join("\n"));
}
