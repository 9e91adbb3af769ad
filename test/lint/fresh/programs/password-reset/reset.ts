import { AsyncResourceStack } from "resource-stack";
import type { Mailer, Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export class PasswordService {
  constructor(private readonly pool: Pool, private readonly mailer: Mailer) {}

  change(email: string, hash: string): Promise<void> {
    return AsyncResourceStack.run(async (ctx) => {
      ctx.onSuccess(() => this.mailer.send(email, "Your password was changed"));
      const db = await unitOfWork(ctx, this.pool);
      await db.query("UPDATE members SET hash = $2 WHERE email = $1", [email, hash]);
      await db.query("DELETE FROM sessions WHERE email = $1", [email]);
    });
  }
}
