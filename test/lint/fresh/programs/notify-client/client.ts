import { AsyncResourceStack, closing } from "resource-stack";
import type { Broker, Channel } from "../../shared/ports.js";

export class NotifyClient extends AsyncResourceStack {
  #channel?: Channel;

  async connect(broker: Broker): Promise<void> {
    this.#channel = await this.enterContext(closing(await broker.open()));
    this.defer(() => {
      this.#channel = undefined;
    });
  }

  async send(text: string): Promise<void> {
    if (!this.#channel) throw new Error("not connected");
    await this.#channel.publish("notifications", text);
  }
}

export async function notifyOnce(broker: Broker, text: string): Promise<void> {
  await using client = new NotifyClient();
  await client.connect(broker);
  await client.send(text);
}
