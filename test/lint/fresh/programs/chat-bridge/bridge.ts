import type { Broker } from "../../shared/ports.js";
import { Teardown } from "../../shared/runtime/index.js";

export class ChatBridge {
  readonly #session = new Teardown();

  constructor(private readonly broker: Broker, private readonly deliver: (text: string) => void) {}

  async join(room: string): Promise<void> {
    await this.#session.close();
    const channel = this.#session.adopt(await this.broker.open(), (c) => c.close());
    this.#session.adopt(await channel.subscribe(room, this.deliver), (s) => s.cancel());
  }

  destroy(): Promise<void> {
    return this.#session.disposeAsync();
  }
}
