import type { Connection, Row } from "../../shared/db.js";

export async function loadProfile(conn: Connection, id: string): Promise<Row> {
  const [customer] = await conn.query("SELECT * FROM customers WHERE id = $1", [id]);
  const addresses = await conn.query("SELECT * FROM addresses WHERE customer_id = $1", [id]);
  return { ...customer, addresses };
}
