import type { Outcome } from "resource-stack";
import type { Connection } from "../../shared/db.js";

export class UnitOfWork {
  constructor(private readonly db: Connection) {}

  async enter(): Promise<void> {
    await this.db.query("BEGIN");
  }

  async exit(outcome: Outcome): Promise<void> {
    if (outcome.status === "failure") await this.db.query("ROLLBACK");
    else await this.db.query("COMMIT");
  }
}
