import type { Pool } from "../../shared/db.js";
import { Scope } from "../../shared/lifecycle.js";
import { beginWork } from "../../shared/sql.js";

export async function finalizeInvoice(pool: Pool, invoiceId: string): Promise<number> {
  await using unit = new Scope();
  const db = await beginWork(unit, pool);
  const lines = await db.query("SELECT * FROM invoice_lines WHERE invoice_id = $1", [invoiceId]);
  await db.query("UPDATE invoices SET state = 'final' WHERE id = $1", [invoiceId]);
  return lines.length;
}
