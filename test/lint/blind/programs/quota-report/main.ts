import { createWriteStream } from "node:fs";
import { Pool } from "../../shared/db.js";
import { flushing, runMain } from "../../shared/resources.js";

const target = process.argv[2];
if (!target) {
  console.error("usage: quota-report FILE");
  process.exit(64);
}

await runMain(async (cli) => {
  const report = await cli.enterContext(flushing(createWriteStream(target)));
  const pool = cli.adopt(new Pool("quota"), (p) => p.end());
  const over = await pool.query("SELECT * FROM tenants WHERE used > quota");
  for (const row of over) report.write(`${JSON.stringify(row)}\n`);
  if (over.length > 0) process.exitCode = 2;
});
