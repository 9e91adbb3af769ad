import { AsyncResourceStack } from "resource-stack";
import { Broker } from "../../shared/broker.js";

export async function notifyAll(subscribers: string[], event: object): Promise<void> {
  await using group = new AsyncResourceStack();
  const broker = group.adopt(await Broker.connect("hooks"), (b) => b.close());
  for (const subscriber of subscribers) {
    group.spawn(async ({ signal }) => {
      await broker.publish("hook.attempt", { subscriber }, { signal });
      await broker.publish(`hook.${subscriber}`, event, { signal });
    });
  }
}
