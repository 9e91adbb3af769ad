import { createWriteStream } from "node:fs";
import { createGzip } from "node:zlib";
import { AsyncResourceStack, flushing } from "../../shared/lifecycle.js";

export async function archiveEvents(events: AsyncIterable<object>, target: string): Promise<void> {
  await AsyncResourceStack.run(async (streams) => {
    const gzip = await streams.enterContext(flushing(createGzip()));
    const file = await streams.enterContext(flushing(createWriteStream(target)));
    gzip.pipe(file);
    for await (const event of events) gzip.write(`${JSON.stringify(event)}\n`);
  });
}
