import { Broker } from "../../shared/broker.js";
import { Component } from "./component.js";

export class Warmer extends Component {
  #broker?: Broker;

  async start(): Promise<void> {
    this.#broker = this.owned.adopt(await Broker.connect("cache"), (b) => b.close());
    this.owned.adopt(setInterval(() => console.log("warmer alive"), 5000), clearInterval);
  }

  async warm(page: string): Promise<void> {
    await this.#broker?.publish("warm", page);
  }
}
