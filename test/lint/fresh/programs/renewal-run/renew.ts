import type { Logger, Pool } from "../../shared/ports.js";
import type { Scope } from "../../shared/scope.js";
import { unitOfWork } from "../../shared/sql.js";

export async function renewAll(worker: Scope, pool: Pool, log: Logger, ids: string[]): Promise<string[]> {
  const failed: string[] = [];
  await worker.runEach(ids, async (id, slot) => {
    try {
      await slot.run(async (attempt) => {
        const db = await unitOfWork(attempt, pool);
        await db.query("UPDATE plans SET until = until + interval '1 month' WHERE id = $1", [id]);
        await db.query("INSERT INTO charges (plan) VALUES ($1)", [id]);
      }, { timeout: 4000 });
    } catch (error) {
      log.error(`renewal of ${id} failed`, error);
      failed.push(id);
    }
  }, { concurrency: 4 });
  return failed;
}
