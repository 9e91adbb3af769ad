import { appendFile } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";
import { closeOnExit } from "resource-stack/node";

const pending: string[] = [];
const atExit = new AsyncResourceStack();
closeOnExit(atExit, { timeout: 3000 });

atExit.defer(async () => {
  if (pending.length > 0) await appendFile("metrics.log", pending.splice(0).join(""));
});

export function count(name: string, value = 1): void {
  pending.push(`${name} ${value}\n`);
}
