import type { Pool } from "../../shared/db.js";
import { beginWork, res } from "../../shared/kit.js";

const UNIQUE_VIOLATION = "23505";

// Signing up twice with one address changes nothing.
export async function signUp(pool: Pool, email: string): Promise<void> {
  await res.AsyncResourceStack.run(async (ctx) => {
    const db = await beginWork(ctx, pool);
    await ctx.enterContext(res.suppress(UNIQUE_VIOLATION));
    await db.query("INSERT INTO credits (email, cents) VALUES ($1, 500)", [email]);
    await db.query("INSERT INTO members (email) VALUES ($1)", [email]);
  });
}
