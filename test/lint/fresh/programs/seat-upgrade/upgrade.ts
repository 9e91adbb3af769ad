import { Scope } from "../../shared/scope.js";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export async function upgradeSeat(pool: Pool, bookingId: string, seat: string) {
  await using work = new Scope();
  const db = await unitOfWork(work, pool);
  await db.query("UPDATE seats SET booking = NULL WHERE booking = $1", [bookingId]);
  await db.query("UPDATE seats SET booking = $1 WHERE code = $2", [bookingId, seat]);
  return { bookingId, seat, upgraded: true };
}
