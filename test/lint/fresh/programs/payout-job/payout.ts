import type { Pool } from "../../shared/ports.js";
import { Scope } from "../../shared/scope.js";
import { unitOfWork } from "../../shared/sql.js";

/** The scheduler retries a payout that misses its deadline. */
export async function runPayout(worker: Scope, pool: Pool, seller: string): Promise<void> {
  await worker.run(async (job) => {
    const [due] = await pool.query<{ cents: number }>("SELECT cents FROM dues WHERE seller = $1", [seller]);
    job.signal.throwIfAborted();
    await Scope.run(async (write) => {
      const db = await unitOfWork(write, pool);
      await db.query("INSERT INTO payouts VALUES ($1, $2)", [seller, due.cents]);
    });
  }, { timeout: 2000, name: `payout ${seller}` });
}
