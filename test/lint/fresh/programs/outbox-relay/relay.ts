import type { Broker, Channel, Logger, Pool } from "../../shared/ports.js";
import { Scope } from "../../shared/scope.js";

export class OutboxRelay {
  private bag = new Scope();
  private channel?: Channel;

  constructor(private readonly pool: Pool, private readonly log: Logger) {
    this.bag.defer(() => pool.end());
  }

  async init(broker: Broker): Promise<void> {
    this.channel = this.bag.adopt(await broker.open(), (c) => c.close());
  }

  async relay(): Promise<void> {
    for (const row of await this.pool.query("SELECT * FROM outbox")) await this.channel?.publish("outbox", row);
  }

  async shutdown(): Promise<void> {
    this.bag.close();
    this.log.info("relay stopped");
  }
}
