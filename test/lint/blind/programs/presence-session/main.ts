import { setTimeout as wait } from "node:timers/promises";
import type { Broker } from "../../shared/broker.js";
import { Lifetime } from "../../shared/kit.js";

export async function stayOnline(bus: Broker, user: string, ms: number): Promise<void> {
  await Lifetime.run(async (session) => {
    const { signal } = session;
    await bus.publish("presence.joined", user, { signal });
    session.defer(() => bus.publish("presence.left", user, { signal }));
    await wait(ms, undefined, { signal });
  });
}
