import { withAsyncContext } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { dbSession } from "./session.js";

export async function book(pool: Pool, room: string, guest: string): Promise<void> {
  await withAsyncContext(dbSession(pool), async (db) => {
    await db.query("UPDATE rooms SET free = false WHERE id = $1", [room]);
    await db.query("INSERT INTO bookings VALUES ($1, $2)", [room, guest]);
  });
}
