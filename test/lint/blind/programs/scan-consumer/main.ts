import type { EventEmitter } from "node:events";
import { AsyncResourceStack, listening } from "resource-stack";
import type { Pool } from "../../shared/db.js";
import { beginWork } from "../../shared/sql.js";
import { supervise } from "./supervise.js";

export class ScanConsumer {
  private readonly work = new AsyncResourceStack();
  private readonly jobs = this.work.child({ grace: 5000 });

  constructor(private readonly pool: Pool) {}

  subscribe(scans: EventEmitter): void {
    this.work.use(listening(scans, "scanned", (key: string) => this.accept(key)));
  }

  private accept(key: string): void {
    supervise(key, this.jobs.run(async (job) => {
      const db = await beginWork(job, this.pool);
      await db.query("INSERT INTO scans (key) VALUES ($1)", [key]);
    }));
  }

  async stop(): Promise<void> {
    await this.work.disposeAsync();
  }
}
