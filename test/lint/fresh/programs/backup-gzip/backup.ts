import { createWriteStream } from "node:fs";
import { createGzip } from "node:zlib";
import { AsyncResourceStack, flushing } from "../../shared/lifecycle.js";
import type { Bucket, Row } from "../../shared/ports.js";

export async function backUp(bucket: Bucket, rows: Row[], target: string): Promise<void> {
  const gzip = createGzip();
  await AsyncResourceStack.run(async (streams) => {
    const file = await streams.enterContext(flushing(createWriteStream(target)));
    await streams.enterContext(flushing(gzip));
    gzip.pipe(file);
    for (const row of rows) gzip.write(`${JSON.stringify(row)}\n`);
  });
  await bucket.putFile("backup.ndjson.gz", target);
}
