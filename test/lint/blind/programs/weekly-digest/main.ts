import { ResourceStack, timer } from "resource-stack";
import type { Pool } from "../../shared/db.js";

export function buildDigest(pool: Pool, week: number): Promise<number> {
  return ResourceStack.run(async (cleanup) => {
    cleanup.use(timer((ms) => console.log(`digest took ${ms} ms`)));
    const conn = await pool.connect();
    cleanup.defer(() => conn.release());
    const posts = await conn.query("SELECT * FROM posts WHERE week = $1", [week]);
    return posts.length;
  });
}
