import type { Pool, Row } from "../../shared/db.js";
import { Lifetime } from "../../shared/kit.js";
import { loadProfile } from "./queries.js";

export class CustomerService {
  constructor(private readonly pool: Pool) {}

  async profile(id: string): Promise<Row> {
    await using life = new Lifetime();
    const conn = await life.enterContext(this.pool.connect());
    return loadProfile(conn, id);
  }
}
