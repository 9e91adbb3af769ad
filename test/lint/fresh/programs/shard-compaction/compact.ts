import { withAsyncContext } from "resource-stack";
import { holding } from "../../shared/locking.js";
import type { Locks, Pool } from "../../shared/ports.js";

export async function compactShards(shards: Pool[], locks: Locks): Promise<void> {
  const maintenance = holding(locks, "maintenance");
  for (const shard of shards) {
    await withAsyncContext(maintenance, async () => {
      await shard.query("VACUUM ANALYZE events");
    });
  }
}
