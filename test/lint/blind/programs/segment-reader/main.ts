import { type FileHandle, open } from "node:fs/promises";
import { AsyncResourceStack } from "resource-stack";

export class Segment {
  private constructor(
    readonly index: FileHandle,
    readonly data: FileHandle,
    private readonly handles: AsyncResourceStack,
  ) {}

  static async load(base: string): Promise<Segment> {
    await using opening = new AsyncResourceStack();
    const index = await opening.enterContext(open(`${base}.idx`));
    const data = await opening.enterContext(open(`${base}.dat`));
    return new Segment(index, data, opening);
  }

  async size(): Promise<number> {
    return (await this.data.stat()).size;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.handles.disposeAsync();
  }
}
