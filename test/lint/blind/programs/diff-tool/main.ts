import { open } from "node:fs/promises";
import { AsyncResourceStack as Exit, nullContext } from "resource-stack";

export async function compareSizes(left: string, right: string, outPath?: string): Promise<void> {
  await using exit = new Exit();
  const out: { write(text: string): unknown } = await exit.enterIf(
    outPath,
    (path) => open(path, "w"),
    () => nullContext(process.stdout),
  );
  const opening = [left, right].map((path) => open(path));
  const [a, b] = await exit.enterAll(opening);
  await out.write(`${(await a.stat()).size - (await b.stat()).size}\n`);
}
