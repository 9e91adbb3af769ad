import { AsyncResourceStack } from "resource-stack";
import { holding } from "../../shared/locking.js";
import type { Locks, Pool } from "../../shared/ports.js";
import { checkout } from "../../shared/sql.js";

export async function reindex(pool: Pool, locks: Locks): Promise<void> {
  const held = new AsyncResourceStack();
  try {
    await held.enterContext(holding(locks, "reindex"));
    const conn = await checkout(held, pool);
    await conn.query("REINDEX TABLE products");
  } finally {
    await held.close();
  }
}
