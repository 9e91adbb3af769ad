import { AsyncResourceStack } from "resource-stack";
import type { Pool, Row } from "../../shared/db.js";

export async function* usageRows(pool: Pool, pages: number): AsyncGenerator<Row> {
  await using cursor = new AsyncResourceStack();
  const conn = await cursor.enterContext(pool.connect());
  for (let page = 0; page < pages; page++) {
    yield* await conn.query("SELECT * FROM usage LIMIT 100 OFFSET $1", [page * 100]);
  }
}

export async function firstOverage(pool: Pool): Promise<Row | undefined> {
  for await (const row of usageRows(pool, 50)) {
    if (Number(row.units) > 1000) return row;
  }
  return undefined;
}
