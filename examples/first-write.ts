// Create a file only at its first write.
import { existsSync } from "node:fs";
import { open } from "node:fs/promises";
import { asyncLazy, AsyncResourceStack } from "resource-stack";
import { chdir, tempDir } from "resource-stack/node";

async function validate(rows: number[]): Promise<void> {
  await using stack = new AsyncResourceStack();
  const rejects = await stack.enterContext(asyncLazy(() => open("rejects.txt", "w")));
  // Not write(), which tells of a full disk only by the count that it returns.
  for (const row of rows) if (row < 0) await (await rejects()).appendFile(`${row}\n`);
}

using scratch = tempDir();
using _ = chdir(scratch.path);
await validate([1, 2]);
console.log(existsSync("rejects.txt")); // => false
await validate([1, -2]);
console.log(existsSync("rejects.txt")); // => true
