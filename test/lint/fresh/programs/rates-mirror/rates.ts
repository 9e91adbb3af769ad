import type { AsyncResourceStack } from "../../shared/lifecycle.js";
import type { Pool } from "../../shared/ports.js";

export class RatesUpdater {
  constructor(private readonly jobs: AsyncResourceStack, private readonly pool: Pool) {}

  async refresh(primary: string, secondary: string): Promise<void> {
    const body = await this.jobs.run((race) =>
      Promise.race([primary, secondary].map((url) =>
        race.spawn(async ({ signal }) => {
          const answer = await fetch(url, { signal });
          if (!answer.ok) throw new Error(`${url}: ${answer.status}`);
          return answer.text();
        }, { background: true }),
      )),
    );
    await this.pool.query("UPDATE rates SET body = $1", [body]);
  }
}
