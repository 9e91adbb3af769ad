import { open, type FileHandle } from "node:fs/promises";
import { Scope } from "../../shared/scope.js";

export class Segment implements AsyncDisposable {
  private constructor(readonly index: FileHandle, readonly data: FileHandle, private readonly owned: Scope) {}

  static async load(base: string): Promise<Segment> {
    await using opening = new Scope();
    const index = await opening.enterContext(open(`${base}.idx`));
    const data = await opening.enterContext(open(`${base}.dat`));
    const owned = opening.popAll();
    const { buffer } = await index.read(Buffer.alloc(4), 0, 4, 0);
    if (buffer.toString() !== "SEG1") throw new Error(`${base} is not a segment`);
    return new Segment(index, data, owned);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.owned.disposeAsync();
  }
}
