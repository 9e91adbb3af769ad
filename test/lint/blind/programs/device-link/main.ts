import type { EventEmitter } from "node:events";
import { listening, SyncScope } from "../../shared/lifecycle.js";

export class DeviceLink implements Disposable {
  private readonly subscriptions = new SyncScope();
  readonly readings: number[] = [];

  switchTo(device: EventEmitter): void {
    this.subscriptions.dispose();
    this.subscriptions.use(listening(device, "reading", (value: number) => this.readings.push(value)));
    this.subscriptions.use(listening(device, "reset", () => this.readings.splice(0)));
  }

  [Symbol.dispose](): void {
    this.subscriptions.dispose();
  }
}
