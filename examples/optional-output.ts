// Write to a file only if one was asked for, and to a do-nothing sink otherwise.
import { open, readdir } from "node:fs/promises";
import { AsyncResourceStack, nullContext } from "resource-stack";
import { chdir, tempDir } from "resource-stack/node";

const discard = { async appendFile(_text: string): Promise<void> {} };

async function report(csvPath?: string): Promise<void> {
  await using stack = new AsyncResourceStack();
  const csv = await stack.enterIf(
    csvPath,
    (path) => open(path, "w"),
    () => nullContext(discard),
  );
  await csv.appendFile("name,size\n");
}

using scratch = tempDir();
using _ = chdir(scratch.path);
await report();
await report("sizes.csv");
console.log(await readdir(".")); // => [ 'sizes.csv' ]
