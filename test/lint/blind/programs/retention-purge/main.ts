import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { inTransaction } from "../../shared/sql.js";

export async function purge(pool: Pool, options: { before: Date; dryRun: boolean }): Promise<number> {
  await using stack = new AsyncResourceStack();
  const conn = await stack.enterContext(pool.connect());
  await stack.enterContext(inTransaction(conn));
  const gone = await conn.query("DELETE FROM events WHERE at < $1 RETURNING id", [options.before]);
  if (!options.dryRun) stack.complete();
  return gone.length;
}
