import { open, type FileHandle } from "node:fs/promises";
import { Scope } from "../../shared/scope.js";

export class Journal implements AsyncDisposable {
  private constructor(readonly wal: FileHandle, readonly snapshot: FileHandle, private readonly owned: Scope) {}

  static async load(dir: string): Promise<Journal> {
    await using opening = new Scope();
    const wal = await opening.enterContext(open(`${dir}/wal`, "a+"));
    const snapshot = await opening.enterContext(open(`${dir}/snapshot`));
    if ((await snapshot.stat()).size === 0) throw new Error("empty snapshot");
    return new Journal(wal, snapshot, opening.popAll());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.owned.disposeAsync();
  }
}
