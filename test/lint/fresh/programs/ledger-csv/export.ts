import { createWriteStream } from "node:fs";
import { AsyncResourceStack, closing } from "resource-stack";
import type { Bucket } from "../../shared/ports.js";

export async function exportLedger(bucket: Bucket, path: string, entries: [string, number][]): Promise<void> {
  await AsyncResourceStack.run(async (stack) => {
    const out = await stack.enterContext(closing(createWriteStream(path), "end"));
    out.write("account,cents\n");
    for (const [account, cents] of entries) out.write(`${account},${cents}\n`);
  });
  await bucket.putFile("ledger.csv", path);
}
