import { createWriteStream, existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { flushing, runMain } from "resource-stack/node";

await runMain(async (program) => {
  const report = await program.enterContext(flushing(createWriteStream("missing.txt")));
  const listed = JSON.parse(await readFile("manifest.json", "utf8")) as string[];
  const missing = listed.filter((path) => !existsSync(path));
  for (const path of missing) report.write(`${path}\n`);
  if (missing.length > 0) process.exit(2);
});
