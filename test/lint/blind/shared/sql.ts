import { type AsyncResourceStack, asyncTransaction } from "resource-stack";
import type { Connection, Pool } from "./db.js";

export function inTransaction(connection: Connection) {
  return asyncTransaction({
    begin: () => connection.query("BEGIN"),
    commit: () => connection.query("COMMIT"),
    rollback: () => connection.query("ROLLBACK"),
  });
}

export async function beginWork(owner: AsyncResourceStack, pool: Pool): Promise<Connection> {
  const connection = await owner.enterContext(pool.connect());
  await owner.enterContext(inTransaction(connection));
  return connection;
}
