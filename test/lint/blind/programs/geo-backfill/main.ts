import { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { keepAlive } from "./keep-alive.js";

export function backfill(ids: string[]): Promise<number> {
  return Scope.run(async (job) => {
    const pool = job.adopt(new Pool("geo"), (p) => p.end());
    job.spawn((task) => keepAlive(task, pool), { asEntry: true });
    const done = await job.runEach(ids, async (id, item) => {
      const conn = await item.enterContext(pool.connect());
      return conn.query("UPDATE places SET geo = locate(address) WHERE id = $1", [id]);
    }, { concurrency: 4 });
    return done.length;
  });
}
