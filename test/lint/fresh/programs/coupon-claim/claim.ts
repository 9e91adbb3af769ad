import type { Pool } from "../../shared/ports.js";
import { Scope } from "../../shared/scope.js";
import { unitOfWork } from "../../shared/sql.js";

export async function claimCoupon(pool: Pool, code: string, user: string): Promise<boolean> {
  await using work = new Scope();
  const db = await unitOfWork(work, pool);
  await db.query("INSERT INTO claims VALUES ($1, $2)", [code, user]);
  const left = await db.query("UPDATE coupons SET n = n - 1 WHERE code = $1 AND n > 0 RETURNING n", [code]);
  if (left.length === 0) return false;
  return work.complete(true);
}
