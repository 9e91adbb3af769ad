import { contextDecorator, timer } from "../../shared/lifecycle.js";
import type { Pool } from "../../shared/ports.js";

const measured = (label: string) => contextDecorator(() => timer((ms) => console.log(`${label} took ${ms} ms`)));

export class Catalog {
  constructor(private readonly pool: Pool) {}

  @measured("catalog.search")
  async search(term: string) {
    return this.pool.query("SELECT * FROM products WHERE name ILIKE $1", [`%${term}%`]);
  }
}
