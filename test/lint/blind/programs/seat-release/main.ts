import type { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { beginWork } from "../../shared/sql.js";

export async function releaseSeats(pool: Pool, seats: string[]): Promise<void> {
  await Scope.run(async (batch) => {
    const db = await beginWork(batch, pool);
    seats.forEach(async (seat) => {
      await db.query("DELETE FROM holds WHERE seat = $1", [seat]);
      await db.query("UPDATE seats SET free = true WHERE id = $1", [seat]);
    });
  });
}
