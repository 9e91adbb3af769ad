// Resources inside a generator pipeline that the consumer leaves early.
import { open } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

async function* lines(paths: string[]): AsyncGenerator<string> {
  for (const path of paths) {
    // Leaving a `for await` early ends the generators behind it, and that ends this block.
    await using stack = new AsyncResourceStack();
    const file = await stack.enterContext(open(path));
    stack.callback(console.log, `closing ${path}`);
    yield* file.readLines();
  }
}

async function* matching(word: string, source: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const line of source) if (line.includes(word)) yield line;
}

for await (const line of matching("MIT", lines(["LICENSE", "never-opened"]))) {
  console.log(line); // => MIT License
  break; // => closing LICENSE
}
