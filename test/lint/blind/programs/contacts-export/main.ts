import { createWriteStream } from "node:fs";
import { AsyncResourceStack, closing } from "resource-stack";
import type { Pool } from "../../shared/db.js";

export async function exportContacts(pool: Pool, path: string): Promise<void> {
  await AsyncResourceStack.run(async (scope) => {
    const rows = await pool.query("SELECT * FROM contacts");
    const csv = await scope.enterContext(closing(createWriteStream(path), "destroy"));
    csv.write("id,email\n");
    for (const row of rows) csv.write(`${row.id},${row.email}\n`);
  });
}
