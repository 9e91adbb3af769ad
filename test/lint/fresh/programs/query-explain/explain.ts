import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

/** Measures a statement by running it, and leaves the data as it was. */
export async function dryRun(pool: Pool, statement: string): Promise<string[]> {
  await using trial = new AsyncResourceStack();
  const db = await unitOfWork(trial, pool);
  const plan = await db.query<{ "QUERY PLAN": string }>(`EXPLAIN ANALYZE ${statement}`);
  return plan.map((row) => row["QUERY PLAN"]);
}
