import type { Pool } from "../../shared/db.js";
import { AsyncResourceStack } from "../../shared/resources.js";
import { UnitOfWork } from "./unit-of-work.js";

export async function post(pool: Pool, entries: { account: string; cents: number }[]): Promise<void> {
  await using held = new AsyncResourceStack();
  const db = await held.enterContext(pool.connect());
  await held.enterContext(new UnitOfWork(db));
  for (const entry of entries) {
    await db.query("INSERT INTO ledger VALUES ($1, $2)", [entry.account, entry.cents]);
  }
  held.complete();
}
