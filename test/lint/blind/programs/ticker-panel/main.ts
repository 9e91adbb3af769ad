import type { EventEmitter } from "node:events";
import { listening, SyncScope } from "../../shared/lifecycle.js";

export class TickerPanel implements Disposable {
  private readonly subscriptions = new SyncScope();
  readonly prices: number[] = [];

  follow(feed: EventEmitter): void {
    this.subscriptions.close();
    this.subscriptions.use(listening(feed, "price", (value: number) => this.prices.push(value)));
    this.subscriptions.use(listening(feed, "halt", () => this.prices.splice(0)));
  }

  [Symbol.dispose](): void {
    this.subscriptions.dispose();
  }
}
