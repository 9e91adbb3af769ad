import type { Pool } from "../../shared/ports.js";
import { withDb } from "./with-db.js";

export function postComment(pool: Pool, thread: string, text: string) {
  return withDb(pool, async (db) => {
    await db.query("UPDATE threads SET replies = replies + 1 WHERE id = $1", [thread]);
    return db.query<{ id: number }>("INSERT INTO comments VALUES ($1, $2) RETURNING id", [thread, text]);
  });
}
