import { type FileHandle, open } from "node:fs/promises";
import { AsyncResourceStack } from "../../shared/resources.js";

export async function summarize(versions: string[]): Promise<number[]> {
  await using rules = new Rules();
  const sizes: number[] = [];
  for (const version of versions) {
    await rules.reload(version);
    sizes.push(await rules.size());
  }
  return sizes;
}

class Rules {
  private current = new AsyncResourceStack();
  private file?: FileHandle;

  async reload(path: string): Promise<void> {
    await using next = new AsyncResourceStack();
    const file = await next.enterContext(open(path));
    if (!(await file.stat()).isFile()) throw new Error(`${path} is not a file`);
    await using _previous = this.current;
    this.current = next.popAll();
    this.file = file;
  }

  async size(): Promise<number> {
    return (await this.file?.stat())?.size ?? 0;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.current.disposeAsync();
  }
}
