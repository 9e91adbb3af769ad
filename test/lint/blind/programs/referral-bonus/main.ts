import type { Pool } from "../../shared/db.js";
import { beginWork, res } from "../../shared/kit.js";

const UNIQUE_VIOLATION = "23505";

// A second referral of one address changes nothing.
export async function refer(pool: Pool, by: string, email: string): Promise<void> {
  await res.AsyncResourceStack.run(async (ctx) => {
    await ctx.enterContext(res.suppress(UNIQUE_VIOLATION));
    const db = await beginWork(ctx, pool);
    await db.query("INSERT INTO credits (email, cents) VALUES ($1, 500)", [by]);
    await db.query("INSERT INTO referrals (email) VALUES ($1)", [email]);
  });
}
