import type { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { beginWork } from "../../shared/sql.js";

export async function issueRefund(pool: Pool, paymentId: string): Promise<number> {
  await using unit = new Scope();
  const db = await beginWork(unit, pool);
  const payments = await db.query("SELECT * FROM payments WHERE id = $1 FOR UPDATE", [paymentId]);
  if (payments.length === 0) throw new Error(`no payment ${paymentId}`);
  return unit.complete((await db.query("INSERT INTO refunds VALUES ($1) RETURNING id", [paymentId])).length);
}
