import type { Broker } from "../../shared/ports.js";
import { Scope } from "../../shared/scope.js";

export class TopicRouter {
  private current: Scope | undefined;

  constructor(private readonly broker: Broker, private readonly route: (message: string) => void) {}

  async configure(topics: string[]): Promise<void> {
    await using next = new Scope();
    const channel = next.adopt(await this.broker.open(), (c) => c.close());
    for (const topic of topics) next.adopt(await channel.subscribe(topic, this.route), (s) => s.cancel());
    const previous = this.current;
    this.current = next.move();
    await previous?.disposeAsync();
  }

  async stop(): Promise<void> {
    await using _last = this.current;
    this.current = undefined;
  }
}
