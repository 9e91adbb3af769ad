import { AsyncResourceStack } from "resource-stack";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export class SurveyService implements AsyncDisposable {
  private readonly lifetime = new AsyncResourceStack();

  constructor(private readonly pool: Pool) {
    this.lifetime.defer(() => pool.end());
  }

  submit(id: string, answers: string[]): Promise<void> {
    return this.lifetime.run((request) => this.store(request, id, answers), { timeout: 3000 });
  }

  private async store(request: AsyncResourceStack, id: string, answers: string[]): Promise<void> {
    const db = await unitOfWork(request, this.pool);
    for (const answer of answers) await db.query("INSERT INTO answers VALUES ($1, $2)", [id, answer]);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.lifetime.complete();
    await this.lifetime.disposeAsync();
  }
}
