import { createWriteStream } from "node:fs";
import { Pool } from "../../shared/db.js";
import { flushing, runMain } from "../../shared/resources.js";

await runMain(async (cli) => {
  const report = await cli.enterContext(flushing(createWriteStream("orphans.jsonl")));
  const pool = cli.adopt(new Pool("audit"), (p) => p.end());
  const orphans = await pool.query("SELECT * FROM files WHERE owner IS NULL");
  for (const row of orphans) report.write(`${JSON.stringify(row)}\n`);
  if (orphans.length > 0) {
    console.error(`${orphans.length} orphaned files`);
    process.exit(2);
  }
});
