import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/ports.js";

export async function migrate(pool: Pool, steps: string[]): Promise<void> {
  await using exits = new AsyncResourceStack();
  const client = await pool.connect();
  const [{ version }] = await client.query<{ version: number }>("SELECT version FROM schema_info");
  if (version > steps.length) throw new Error("the database is newer than this build");
  exits.defer(() => client.release());
  for (const step of steps.slice(version)) await client.query(step);
}
