import { asyncTransaction, closing, type AsyncResourceStack } from "resource-stack";
import type { Connection, Pool } from "./ports.js";

export function atomically(conn: Connection) {
  return asyncTransaction({
    begin: async () => {
      await conn.query("BEGIN");
      return conn;
    },
    commit: async () => {
      await conn.query("COMMIT");
    },
    rollback: async () => {
      await conn.query("ROLLBACK");
    },
  });
}

export async function checkout(owner: AsyncResourceStack, pool: Pool): Promise<Connection> {
  return owner.enterContext(closing(await pool.connect(), "release"));
}

export async function unitOfWork(owner: AsyncResourceStack, pool: Pool): Promise<Connection> {
  const conn = await checkout(owner, pool);
  await owner.enterContext(atomically(conn));
  return conn;
}
