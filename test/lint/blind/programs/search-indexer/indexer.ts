import { AsyncResourceStack } from "resource-stack";
import { Broker } from "../../shared/broker.js";

export class Indexer {
  readonly #owned = new AsyncResourceStack();
  #broker?: Broker;
  #pending: string[] = [];

  async start(): Promise<void> {
    this.#broker = this.#owned.adopt(await Broker.connect("search"), (b) => b.close());
    this.#owned.adopt(setInterval(() => console.log(`${this.#pending.length} pending`), 5000), clearInterval);
  }

  async reindex(collection: string): Promise<void> {
    this.#pending.push(collection);
    await this.#broker?.publish("reindex", collection);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#pending = [];
    this.#broker = undefined;
  }
}
