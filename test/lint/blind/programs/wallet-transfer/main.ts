import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { inTransaction } from "../../shared/sql.js";

export async function transfer(pool: Pool, from: string, to: string, cents: number): Promise<void> {
  await using stack = new AsyncResourceStack();
  const conn = await stack.enterContext(pool.connect());
  await stack.enterContext(inTransaction(conn));
  await conn.query("UPDATE wallets SET cents = cents - $1 WHERE id = $2", [cents, from]);
  stack.complete();
  await conn.query("UPDATE wallets SET cents = cents + $1 WHERE id = $2", [cents, to]);
}
