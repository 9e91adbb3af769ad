import { ResourceStack } from "resource-stack";
import { Pool } from "../../shared/db.js";

export async function rollup(day: string): Promise<void> {
  using cleanup = new ResourceStack();
  const warehouse = new Pool("warehouse");
  cleanup.defer(() => warehouse.end());
  await warehouse.query("DELETE FROM daily_totals WHERE day = $1", [day]);
  await warehouse.query("INSERT INTO daily_totals SELECT * FROM totals_for($1)", [day]);
}
