import { open } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

export async function* matches(paths: string[], needle: string): AsyncGenerator<string> {
  for (const path of paths) {
    await using perFile = new AsyncResourceStack();
    const file = await perFile.enterContext(open(path));
    const text = await file.readFile("utf8");
    yield* text.split("\n").filter((line) => line.includes(needle));
  }
}

export async function firstMatch(paths: string[], needle: string): Promise<string | undefined> {
  for await (const line of matches(paths, needle)) return line;
  return undefined;
}
