import type { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { beginWork } from "../../shared/sql.js";

export async function expireCarts(pool: Pool, carts: string[]): Promise<void> {
  await Scope.run((batch) => {
    carts.forEach((cart) => {
      batch.spawn(async (task) => {
        const db = await beginWork(task, pool);
        await db.query("DELETE FROM cart_items WHERE cart = $1", [cart]);
        await db.query("DELETE FROM carts WHERE id = $1", [cart]);
      });
    });
  });
}
