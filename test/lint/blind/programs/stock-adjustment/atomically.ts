import type { Pool } from "../../shared/db.js";
import { asyncContextManager } from "../../shared/resources.js";

export const atomically = asyncContextManager(async function* (pool: Pool) {
  using db = await pool.connect();
  await db.query("BEGIN");
  try {
    yield db;
    await db.query("COMMIT");
  } catch (error) {
    await db.query("ROLLBACK");
    throw error;
  }
});
