import type { Pool } from "../../shared/db.js";
import { inTransaction, Lifetime } from "../../shared/kit.js";

export function redeem(pool: Pool, code: string, user: string): Promise<void> {
  return Lifetime.run(async (request) => {
    const db = await request.enterContext(pool.connect());
    request.enterContext(inTransaction(db));
    await db.query("UPDATE coupons SET used = true WHERE code = $1", [code]);
    await db.query("INSERT INTO redemptions (code, user_id) VALUES ($1, $2)", [code, user]);
  });
}
