import { AsyncResourceStack } from "resource-stack";
import type { Broker } from "../../shared/ports.js";

export class PresenceTracker {
  private readonly subscriptions = new AsyncResourceStack();
  private readonly online = new Set<string>();

  constructor(private readonly broker: Broker) {}

  async start(): Promise<void> {
    const channel = this.subscriptions.adopt(await this.broker.open(), (c) => c.close());
    const joins = await channel.subscribe("joined", (user) => this.online.add(user));
    this.subscriptions.defer(() => joins.cancel());
  }

  isOnline(user: string): boolean {
    return this.online.has(user);
  }

  async stop(): Promise<void> {
    this.online.clear();
  }
}
