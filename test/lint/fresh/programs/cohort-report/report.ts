import { AsyncResourceStack } from "resource-stack";
import type { Connection, Pool } from "../../shared/ports.js";
import { checkout } from "../../shared/sql.js";

async function summarise(conn: Connection, cohort: string) {
  const members = await conn.query("SELECT id FROM users WHERE cohort = $1", [cohort]);
  const active = await conn.query("SELECT DISTINCT user_id FROM visits WHERE cohort = $1", [cohort]);
  return { members: members.length, active: active.length };
}

export async function cohortReport(pool: Pool, cohort: string) {
  await using resources = new AsyncResourceStack();
  const conn = await checkout(resources, pool);
  return summarise(conn, cohort);
}
