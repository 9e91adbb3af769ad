import { setTimeout as sleep } from "node:timers/promises";
import type { Pool } from "../../shared/db.js";
import type { Scope } from "../../shared/lifecycle.js";

export async function keepAlive(task: Scope, pool: Pool): Promise<never> {
  while (true) {
    await sleep(1000, undefined, { signal: task.signal });
    await pool.query("UPDATE jobs SET seen_at = now() WHERE name = 'geo'");
  }
}
