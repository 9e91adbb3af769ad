import type { Pool } from "../../shared/ports.js";
import type { Scope } from "../../shared/scope.js";
import { unitOfWork } from "../../shared/sql.js";

export class PointsController {
  readonly #requests: Scope;

  constructor(app: Scope, private readonly pool: Pool) {
    this.#requests = app.child();
  }

  async handleRedeem(user: string, points: number): Promise<void> {
    await using request = this.#requests.child();
    const db = await unitOfWork(request, this.pool);
    await db.query("INSERT INTO redemptions VALUES ($1, $2)", [user, points]);
    await db.query("UPDATE balances SET points = points - $2 WHERE id = $1", [user, points]);
    request.complete();
  }
}
