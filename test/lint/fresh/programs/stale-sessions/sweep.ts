import { ResourceStack } from "resource-stack";
import type { Locks, Pool } from "../../shared/ports.js";

export async function sweepSessions(pool: Pool, locks: Locks): Promise<number> {
  using finalizers = new ResourceStack();
  const lease = await locks.acquire("session-sweep");
  finalizers.defer(() => lease.release());
  const gone = await pool.query("DELETE FROM sessions WHERE expires < now() RETURNING id");
  return gone.length;
}
