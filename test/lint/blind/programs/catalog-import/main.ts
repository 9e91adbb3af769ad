import { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { reportProgress } from "./progress.js";

export function importCatalog(skus: string[]): Promise<number> {
  return Scope.run(async (job) => {
    const pool = job.adopt(new Pool("catalog"), (p) => p.end());
    const counter = { done: 0 };
    job.spawn((task) => reportProgress(task, counter));
    for (const sku of skus) {
      await pool.query("INSERT INTO products (sku) VALUES ($1)", [sku]);
      counter.done++;
    }
    return counter.done;
  });
}
