import { holding } from "../../shared/locking.js";
import type { Locks, Pool } from "../../shared/ports.js";
import { Teardown } from "../../shared/runtime/index.js";

export function nextInvoiceNumber(pool: Pool, locks: Locks, year: number): Promise<number> {
  return Teardown.run(async (td) => {
    td.enterContext(holding(locks, `invoice-counter:${year}`));
    const [row] = await pool.query<{ last: number }>("SELECT last FROM counters WHERE year = $1", [year]);
    const next = row.last + 1;
    await pool.query("UPDATE counters SET last = $1 WHERE year = $2", [next, year]);
    return next;
  });
}
