import type { Connection, Row } from "../../shared/db.js";

export async function loadSupplier(conn: Connection, id: string): Promise<Row> {
  const [supplier] = await conn.query("SELECT * FROM suppliers WHERE id = $1", [id]);
  const contracts = await conn.query("SELECT * FROM contracts WHERE supplier_id = $1", [id]);
  return { ...supplier, contracts };
}
