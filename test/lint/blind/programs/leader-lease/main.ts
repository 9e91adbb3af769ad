import { setTimeout as wait } from "node:timers/promises";
import type { Broker } from "../../shared/broker.js";
import { Lifetime } from "../../shared/kit.js";

export async function lead(bus: Broker, node: string, ms: number): Promise<void> {
  await Lifetime.run(async (term) => {
    await bus.publish("leader.elected", node, { signal: term.signal });
    term.defer(() =>
      Lifetime.run(({ signal }) => bus.publish("leader.resigned", node, { signal }), { timeout: 2000 }),
    );
    await wait(ms, undefined, { signal: term.signal });
  });
}
