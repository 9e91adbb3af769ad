import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { atomically } from "./atomically.js";

export async function moveStock(pool: Pool, sku: string, from: string, to: string): Promise<void> {
  await using stack = new AsyncResourceStack();
  const db = await stack.enterContext(atomically(pool));
  await db.query("UPDATE bins SET qty = qty - 1 WHERE sku = $1 AND bin = $2", [sku, from]);
  await db.query("UPDATE bins SET qty = qty + 1 WHERE sku = $1 AND bin = $2", [sku, to]);
  stack.complete();
}
