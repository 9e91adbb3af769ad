import { open } from "node:fs/promises";
import { res } from "../../shared/runtime/index.js";

export async function keepValid(lines: string[], rejectsPath: string): Promise<string[]> {
  await using files = new res.AsyncResourceStack();
  const rejects = await files.enterContext(res.asyncLazy(() => open(rejectsPath, "w")));
  const valid: string[] = [];
  for (const line of lines) {
    if (line.split(",").length === 5) valid.push(line);
    else await (await rejects()).write(`${line}\n`);
  }
  return valid;
}
