import { setTimeout as sleep } from "node:timers/promises";
import { runMain } from "../../shared/lifecycle.js";
import { holding } from "../../shared/locking.js";
import type { Locks } from "../../shared/ports.js";

export async function asLeader(locks: Locks, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  await runMain(async (root) => {
    const lease = await root.enterContext(holding(locks, "leader"));
    root.spawn(async ({ signal }) => {
      for (;;) {
        await sleep(5000, undefined, { signal });
        await lease.renew();
      }
    }, { asEntry: true, name: "lease renewal" });
    await work(root.signal);
  });
}
