import { AsyncResourceStack } from "resource-stack";
import { atomicFile } from "resource-stack/node";

export async function writeSitemap(path: string, urls: AsyncIterable<string>): Promise<number> {
  let count = 0;
  {
    await using output = new AsyncResourceStack();
    const file = await output.enterContext(atomicFile(path));
    for await (const url of urls) {
      await file.write(`${url}\n`);
      count++;
    }
    output.complete();
  }
  console.log(`wrote ${count} urls to ${path}`);
  return count;
}
