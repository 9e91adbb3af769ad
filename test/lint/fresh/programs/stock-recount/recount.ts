import { AsyncResourceStack, withAsyncContext } from "resource-stack";
import type { Pool } from "../../shared/ports.js";
import { atomically, checkout } from "../../shared/sql.js";

export async function applyCounts(pool: Pool, counts: Map<string, number>): Promise<void> {
  await using resources = new AsyncResourceStack();
  const conn = await checkout(resources, pool);
  const inTransaction = atomically(conn);
  for (const [sku, n] of counts) {
    await withAsyncContext(inTransaction, async () => {
      await conn.query("UPDATE stock SET n = $2 WHERE sku = $1", [sku, n]);
      await conn.query("INSERT INTO recounts VALUES ($1, $2)", [sku, n]);
    });
  }
}
