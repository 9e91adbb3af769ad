import { Broker } from "../../shared/broker.js";
import { Scope, closing } from "../../shared/lifecycle.js";

export class SmsGateway {
  private readonly scope = new Scope();
  private outbox?: Broker;
  private stopping?: Promise<void>;

  async onInit(): Promise<void> {
    this.outbox = await this.scope.enterContext(closing(await Broker.connect("sms")));
  }

  async send(to: string): Promise<void> {
    await this.outbox?.publish("sms.send", { to });
  }

  onShutdown(): Promise<void> {
    this.stopping ??= this.scope.disposeAsync();
    return this.stopping;
  }
}
