import type { Broker } from "../../shared/ports.js";
import { resource, within } from "../../shared/scope.js";

const channelOf = resource(async function* (broker: Broker) {
  const channel = await broker.open();
  yield channel;
  await channel.close();
});

export async function broadcastPrices(broker: Broker, prices: Map<string, number>): Promise<void> {
  await within(channelOf(broker), async (channel) => {
    for (const [sku, price] of prices) {
      if (price <= 0) throw new RangeError(`price of ${sku} must be positive`);
      await channel.publish("prices", { sku, price });
    }
  });
}
