import { AsyncResourceStack } from "resource-stack";
import { Broker } from "../../shared/broker.js";

export async function broadcast(devices: string[], message: object): Promise<void> {
  await using group = new AsyncResourceStack();
  const broker = group.adopt(await Broker.connect("push"), (b) => b.close());
  for (const device of devices) {
    group.spawn(({ signal }) => broker.publish(`push.${device}`, message, { signal }));
  }
  group.complete();
}
