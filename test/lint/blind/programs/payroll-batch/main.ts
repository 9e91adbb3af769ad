import type { Pool } from "../../shared/db.js";
import { AsyncResourceStack } from "../../shared/resources.js";
import { Posting } from "./posting.js";

export async function pay(pool: Pool, slips: { employee: string; cents: number }[]): Promise<void> {
  await using held = new AsyncResourceStack();
  const db = await held.enterContext(pool.connect());
  await held.enterContext(new Posting(db));
  for (const slip of slips) {
    await db.query("INSERT INTO payslips VALUES ($1, $2)", [slip.employee, slip.cents]);
  }
  held.complete();
}
