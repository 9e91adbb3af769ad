import { Broker } from "../../shared/broker.js";
import { AsyncResourceStack } from "../../shared/resources.js";

export class MetricsAgent {
  readonly #shutdown = new AsyncResourceStack();
  readonly #samples: number[] = [];

  async start(): Promise<void> {
    const sink = await Broker.connect("metrics");
    this.#shutdown.defer(() => sink.publish("samples", this.#samples.splice(0)));
    this.#shutdown.defer(() => sink.close());
  }

  record(value: number): void {
    this.#samples.push(value);
  }

  stop(): Promise<void> {
    return this.#shutdown.disposeAsync();
  }
}
