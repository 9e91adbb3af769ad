import { type FileHandle, open } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

export class Journal {
  private constructor(
    readonly log: FileHandle,
    readonly snapshot: FileHandle,
    private readonly handles: AsyncResourceStack,
  ) {}

  static async load(base: string): Promise<Journal> {
    await using opening = new AsyncResourceStack();
    const [log, snapshot] = await opening.enterAll([open(`${base}.log`, "a"), open(`${base}.snap`)]);
    if ((await snapshot.stat()).size === 0) throw new Error("empty snapshot");
    return new Journal(log, snapshot, opening.move());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.handles.disposeAsync();
  }
}
