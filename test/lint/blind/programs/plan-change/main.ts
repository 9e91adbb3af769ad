import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { checkOut } from "./checkout.js";

export function changePlan(pool: Pool, account: string, plan: string): Promise<void> {
  return AsyncResourceStack.run(async (outer) => {
    const { db, parts } = await checkOut(pool);
    await outer.enterContext(parts);
    await db.query("UPDATE accounts SET plan = $1 WHERE id = $2", [plan, account]);
  });
}
