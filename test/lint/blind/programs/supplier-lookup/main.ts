import type { Pool, Row } from "../../shared/db.js";
import { Lifetime } from "../../shared/kit.js";
import { loadSupplier } from "./queries.js";

export class SupplierService {
  constructor(private readonly pool: Pool) {}

  details(id: string): Promise<Row> {
    return Lifetime.run(async (life) => {
      const conn = await life.enterContext(this.pool.connect());
      return loadSupplier(conn, id);
    });
  }
}
