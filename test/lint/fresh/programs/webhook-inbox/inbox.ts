import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export class WebhookInbox implements AsyncDisposable {
  private readonly lifetime = new AsyncResourceStack();

  constructor(private readonly pool: Pool) {}

  accept(id: string, body: string): Promise<void> {
    return this.lifetime.run(async (delivery) => {
      const db = await unitOfWork(this.lifetime, this.pool);
      delivery.signal.throwIfAborted();
      await db.query("INSERT INTO inbox VALUES ($1, $2)", [id, body]);
    }, { timeout: 5000 });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.lifetime.disposeAsync();
  }
}
