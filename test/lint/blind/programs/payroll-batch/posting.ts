import type { Outcome } from "resource-stack";
import type { Connection } from "../../shared/db.js";

export class Posting {
  constructor(private readonly db: Connection) {}

  async enter(): Promise<void> {
    await this.db.query("BEGIN");
  }

  async exit(outcome: Outcome): Promise<void> {
    if (outcome.status === "failure") console.error("posting abandoned", outcome.error);
    await this.db.query(outcome.status !== "success" ? "ROLLBACK" : "COMMIT");
  }
}
