import type { Broker } from "../../shared/broker.js";
import type { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { inTransaction } from "../../shared/sql.js";

export class Checkout {
  constructor(private readonly pool: Pool, private readonly events: Broker) {}

  place(orderId: string): Promise<void> {
    return Scope.run(async (op) => {
      const db = await op.enterContext(this.pool.connect());
      await op.enterContext(inTransaction(db));
      await db.query("INSERT INTO orders (id) VALUES ($1)", [orderId]);
      op.onSuccess(() => this.events.publish("order.committed", { orderId }));
    });
  }
}
