import { AsyncResourceStack } from "resource-stack";
import { atomicFile } from "resource-stack/node";

export class FlagStore {
  private flags = new Map<string, boolean>();

  constructor(private readonly path: string) {}

  async set(name: string, on: boolean): Promise<void> {
    this.flags.set(name, on);
    await using io = new AsyncResourceStack();
    const file = await io.enterContext(atomicFile(this.path));
    await file.writeFile(JSON.stringify(Object.fromEntries(this.flags)));
  }
}
