import { AsyncResourceStack } from "../../shared/lifecycle.js";
import type { Connection, Pool } from "../../shared/ports.js";
import { unitOfWork } from "../../shared/sql.js";

export async function withDb<T>(pool: Pool, fn: (db: Connection) => Promise<T>): Promise<T> {
  await using uow = new AsyncResourceStack();
  return uow.complete(await fn(await unitOfWork(uow, pool)));
}
