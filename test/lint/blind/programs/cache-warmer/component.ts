import { AsyncResourceStack } from "resource-stack";

export abstract class Component implements AsyncDisposable {
  protected readonly owned = new AsyncResourceStack();

  async [Symbol.asyncDispose](): Promise<void> {
    await this.owned.disposeAsync();
  }
}
