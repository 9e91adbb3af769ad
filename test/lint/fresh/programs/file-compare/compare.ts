import { open } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

export async function sameContents(left: string, right: string): Promise<boolean> {
  await using both = new AsyncResourceStack();
  const [a, b] = await both.enterAll([open(left), open(right)]);
  const [first, second] = await Promise.all([a.readFile(), b.readFile()]);
  return Promise.resolve(first.equals(second));
}
