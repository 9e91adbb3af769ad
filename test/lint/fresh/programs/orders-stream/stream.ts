import type { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export class OrderExporter {
  private readonly exports: AsyncResourceStack;

  constructor(parent: AsyncResourceStack, private readonly pool: Pool) {
    this.exports = parent.child();
  }

  lines(signal: AbortSignal): AsyncIterable<string> {
    const { pool } = this;
    return this.exports.iterate(async function* (block) {
      const db = await unitOfWork(block, pool);
      await db.query("DECLARE page CURSOR FOR SELECT * FROM orders");
      for (let rows; (rows = await db.query("FETCH 100 FROM page")).length > 0; ) {
        for (const row of rows) yield `${JSON.stringify(row)}\n`;
      }
    }, { signal, timeout: 60_000 });
  }
}
