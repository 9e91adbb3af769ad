import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/db.js";

export async function createWorkspace(pool: Pool, root: string, name: string, personal: boolean): Promise<string> {
  await using undo = new AsyncResourceStack();
  const home = join(root, name);
  if ((await pool.query("SELECT 1 FROM workspaces WHERE name = $1", [name])).length > 0) return home;
  await mkdir(home);
  undo.onFailure(() => rm(home, { recursive: true }));
  await writeFile(join(home, "kind"), personal ? "personal" : "team");
  if (personal) return undo.complete(home);
  await pool.query("INSERT INTO workspaces (name) VALUES ($1)", [name]);
  undo.complete();
  return home;
}
