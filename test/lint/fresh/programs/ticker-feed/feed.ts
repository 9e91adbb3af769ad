import type { Broker } from "../../shared/ports.js";
import { Teardown } from "../../shared/runtime/index.js";

export class TickerFeed implements AsyncDisposable {
  readonly #session = new Teardown();

  constructor(private readonly broker: Broker, private readonly onTick: (tick: string) => void) {}

  async connect(): Promise<void> {
    const channel = this.#session.adopt(await this.broker.open(), (c) => c.close());
    this.#session.adopt(await channel.subscribe("ticks", this.onTick), (s) => s.cancel());
  }

  async reconnect(): Promise<void> {
    await this.#session.disposeAsync();
    await this.connect();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#session.disposeAsync();
  }
}
