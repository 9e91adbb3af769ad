import type { AsyncResourceStack } from "../../shared/lifecycle.js";
import type { Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

interface Courier {
  name: string;
  quote(parcel: string, signal: AbortSignal): Promise<number>;
}

export class Dispatcher {
  constructor(private readonly jobs: AsyncResourceStack, private readonly pool: Pool) {}

  /** Ships the parcel with whichever courier answers first. */
  book(parcel: string, couriers: Courier[]): Promise<string> {
    return Promise.race(couriers.map((courier) => this.jobs.run(async (attempt) => {
      const price = await courier.quote(parcel, attempt.signal);
      const db = await unitOfWork(attempt, this.pool);
      await db.query("INSERT INTO shipments VALUES ($1, $2, $3)", [parcel, courier.name, price]);
      return courier.name;
    })));
  }
}
