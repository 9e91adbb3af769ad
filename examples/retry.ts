// Retry, with fresh resources for each attempt.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import retry from "p-retry";
import { AsyncResourceStack } from "resource-stack";
import { tempDir } from "resource-stack/node";

function download(attempt: number): Promise<string[]> {
  return AsyncResourceStack.run((stack) => {
    const { path } = stack.use(tempDir());
    stack.onFailure(() => console.log(`attempt ${attempt} cleaned up`));
    writeFileSync(join(path, `part-${attempt}`), "data");
    if (attempt < 3) throw new Error("connection reset");
    return readdirSync(path);
  });
}

console.log(await retry(download, { retries: 5, minTimeout: 1 }));
// => attempt 1 cleaned up
// => attempt 2 cleaned up
// => [ 'part-3' ]
