import type { EventEmitter } from "node:events";
import { AsyncResourceStack, listening } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { beginWork } from "../../shared/sql.js";

export class UploadConsumer {
  private readonly work = new AsyncResourceStack();

  constructor(private readonly pool: Pool) {}

  subscribe(uploads: EventEmitter): void {
    this.work.use(listening(uploads, "stored", (key: string) => this.accept(key)));
  }

  private accept(key: string): void {
    this.work.run(async (job) => {
      const db = await beginWork(job, this.pool);
      await db.query("INSERT INTO uploads (key) VALUES ($1)", [key]);
    }, { timeout: 10_000 });
  }

  async stop(): Promise<void> {
    await this.work.disposeAsync();
  }
}
