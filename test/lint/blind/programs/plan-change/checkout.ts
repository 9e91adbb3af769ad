import type { Pool } from "../../shared/db.js";
import { beginWork, Lifetime } from "../../shared/kit.js";

export async function checkOut(pool: Pool) {
  await using building = new Lifetime();
  const db = await beginWork(building, pool);
  await db.query("SET LOCAL lock_timeout = '2s'");
  return { db, parts: building.popAll() };
}
