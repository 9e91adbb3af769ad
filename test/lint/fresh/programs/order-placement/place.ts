import { AsyncResourceStack } from "resource-stack";
import type { Logger, Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export function placeOrder(pool: Pool, log: Logger, id: string, skus: string[]): Promise<"placed" | "rejected"> {
  return AsyncResourceStack.run(async (txn) => {
    const db = await unitOfWork(txn, pool);
    try {
      await db.query("INSERT INTO orders (id) VALUES ($1)", [id]);
      for (const sku of skus) {
        const taken = await db.query("UPDATE stock SET n = n - 1 WHERE sku = $1 AND n > 0 RETURNING sku", [sku]);
        if (taken.length === 0) throw new Error(`${sku} is sold out`);
      }
      return "placed";
    } catch (error) {
      log.error(`order ${id} rejected`, error);
      return "rejected";
    }
  });
}
