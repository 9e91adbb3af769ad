import type { Broker } from "../../shared/broker.js";
import type { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { inTransaction } from "../../shared/sql.js";

export class Tickets {
  constructor(private readonly pool: Pool, private readonly events: Broker) {}

  resolve(id: string): Promise<void> {
    return Scope.run(async (op) => {
      op.onSuccess(() => this.events.publish("ticket.resolved", { id }));
      const db = await op.enterContext(this.pool.connect());
      await op.enterContext(inTransaction(db));
      op.onSuccess(() => db.query("INSERT INTO ticket_history (id) VALUES ($1)", [id]));
      await db.query("UPDATE tickets SET state = 'resolved' WHERE id = $1", [id]);
    });
  }
}
