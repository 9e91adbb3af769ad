import { AsyncResourceStack } from "resource-stack";
import type { Mailer, Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export class SignupService {
  constructor(private readonly pool: Pool, private readonly mailer: Mailer) {}

  register(email: string): Promise<number> {
    return AsyncResourceStack.run(async (ctx) => {
      const db = await unitOfWork(ctx, this.pool);
      const [member] = await db.query<{ id: number }>("INSERT INTO members (email) VALUES ($1) RETURNING id", [email]);
      ctx.onSuccess(() => this.mailer.send(email, "Your account has been created"));
      return member.id;
    });
  }
}
