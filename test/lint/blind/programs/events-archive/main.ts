import { createWriteStream } from "node:fs";
import { createGzip } from "node:zlib";
import { AsyncResourceStack } from "resource-stack";
import { flushing } from "resource-stack/node";
import type { Pool } from "../../shared/db.js";

export async function archive(pool: Pool, path: string): Promise<void> {
  await AsyncResourceStack.run(async (scope) => {
    const file = await scope.enterContext(flushing(createWriteStream(path)));
    const gzip = await scope.enterContext(flushing(createGzip()));
    gzip.pipe(file);
    for (const row of await pool.query("SELECT * FROM events")) gzip.write(`${JSON.stringify(row)}\n`);
  });
}
