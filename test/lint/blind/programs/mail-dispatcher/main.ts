import { Broker } from "../../shared/broker.js";
import { Scope, closing } from "../../shared/lifecycle.js";

export class MailDispatcher {
  private readonly scope = new Scope();
  private outbox?: Broker;

  async onInit(): Promise<void> {
    this.outbox = await this.scope.enterContext(closing(await Broker.connect("mail")));
  }

  async send(to: string): Promise<void> {
    await this.outbox?.publish("mail.send", { to });
  }

  async onShutdown(): Promise<void> {
    this.scope.disposeAsync();
    console.log("mail dispatcher stopped");
  }
}
