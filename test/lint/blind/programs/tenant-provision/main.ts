import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/db.js";

export async function provision(pool: Pool, root: string, tenant: string, trial: boolean): Promise<string> {
  await using undo = new AsyncResourceStack();
  const home = join(root, tenant);
  await mkdir(home);
  undo.onFailure(() => rm(home, { recursive: true }));
  await writeFile(join(home, "plan"), trial ? "trial" : "paid");
  if (trial) return home;
  await pool.query("INSERT INTO billing (tenant) VALUES ($1)", [tenant]);
  return undo.complete(home);
}
