import { AsyncResourceStack, errorsOf } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { inTransaction } from "../../shared/sql.js";

const isConflict = (error: unknown) => (error as { code?: string } | undefined)?.code === "40001";

export async function addPoints(pool: Pool, player: string, points: number): Promise<void> {
  await using outer = new AsyncResourceStack();
  const conn = await outer.enterContext(pool.connect());
  for (let attempt = 1; ; attempt++) {
    try {
      return await outer.run(async (inner) => {
        await inner.enterContext(inTransaction(conn));
        await conn.query("UPDATE scores SET points = points + $1 WHERE player = $2", [points, player]);
      });
    } catch (error) {
      if (attempt === 3 || !errorsOf(error).every(isConflict)) throw error;
    }
  }
}
